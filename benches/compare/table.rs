//! Tabulating races as Markdown.

use crate::Result;
use crate::race::{Contender, Cost, race};

pub fn show_seconds(seconds: f64) -> String {
    if seconds < 0.1 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

pub fn show_bytes(bytes: f64) -> String {
    format!("{:.1} MiB", bytes / f64::from(1 << 20))
}

pub fn geometric_mean(figures: &[f64]) -> f64 {
    (figures.iter().map(|figure| figure.ln()).sum::<f64>() / figures.len() as f64).exp()
}

pub fn least(figures: &[f64]) -> f64 {
    figures.iter().copied().fold(f64::MAX, f64::min)
}

pub fn print_heading(title: &str, names: &[&str]) {
    println!("| {title} | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
}

/// Every figure after the first is also given as a multiple of the first.
pub fn print_row(name: &str, figures: &[f64], show: fn(f64) -> String) {
    let other = |&figure: &f64| format!(" {} ({:.2}×) |", show(figure), figure / figures[0]);
    println!(
        "| {name} | {} |{}",
        show(figures[0]),
        figures[1..].iter().map(other).collect::<String>()
    );
}

/// The times of the same contenders on several programs.
pub struct Table {
    title: &'static str,
    runs: u32,
    rows: Vec<Vec<f64>>,
}

impl Table {
    pub fn new(title: &'static str, runs: u32) -> Table {
        Table { title, runs, rows: Vec::new() }
    }

    pub fn race(&mut self, name: &str, mut contenders: Vec<Contender>) -> Result<Vec<Cost>> {
        if self.rows.is_empty() {
            print_heading(self.title, &contenders.iter().map(|it| it.name).collect::<Vec<_>>());
        }
        let costs = race(&mut contenders, self.runs)?;
        let seconds = self.rows.push_mut(costs.iter().map(|cost| cost.seconds).collect());
        print_row(name, seconds, show_seconds);
        Ok(costs)
    }

    pub fn finish(self) {
        let column = |figure: &dyn Fn(&[f64]) -> f64| -> Vec<f64> {
            self.rows.iter().map(|row| figure(row)).collect()
        };
        if let [first, _, ..] = &self.rows[..] {
            let mean = |at: usize| geometric_mean(&column(&|row| row[at]));
            let means: Vec<f64> = (0..first.len()).map(mean).collect();
            print_row("**geometric mean**", &means, show_seconds);
            let worst = |at: usize| format!(" {:.2}× |", least(&column(&|row| row[at] / row[0])));
            println!("| **worst** | |{}", (1..first.len()).map(worst).collect::<String>());
        }
        if !self.rows.is_empty() {
            println!();
        }
    }
}
