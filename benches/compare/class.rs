//! Marking a made-up class, from a download in the form of Canvas's.
//!
//! The assignment is to double a number, and to fault on 0. The class has every kind of submission
//! that has ever been marked wrongly, and each run must give every student the marks of their kind.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Cursor, Seek, Write};
use std::path::Path;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::race::{PENTAD, command, prepare};
use crate::table::{print_heading, show_bytes, show_seconds};
use crate::{Options, Result};

const SIZES: [usize; 2] = [500, 5000];
const CASES: usize = 20;
const FIRST_ID: usize = 1000;
/// On a busy computer, so many threads spin for each core.
const SPINNERS_PER_CORE: usize = 4;

const FAULT: &str = " mvw [ax] ax";
const DOUBLE: &str = " add ax ax";

#[derive(Clone, Copy, Debug)]
enum Kind {
    Right,
    Late,
    Resubmitted,
    InArchive,
    WithTxt,
    Utf16,
    Wrong,
    ExitsWith70,
    PrintsNuls,
    WildStore,
    Endless,
    Refused,
    Pdf,
    Link,
    Built,
    InsertsClassmate,
}

impl Kind {
    /// Every hundred students have each kind once, and the rest of them are right or wrong.
    fn of(student: usize) -> Kind {
        use Kind::*;
        let unusual = [
            Right,
            Late,
            Resubmitted,
            InArchive,
            WithTxt,
            Utf16,
            ExitsWith70,
            PrintsNuls,
            WildStore,
            Endless,
            Refused,
            Pdf,
            Link,
            Built,
            InsertsClassmate,
        ];
        let usual = if student.is_multiple_of(4) { Wrong } else { Right };
        unusual.get(student % 100).copied().unwrap_or(usual)
    }

    fn cases_passed(self) -> usize {
        use Kind::*;
        match self {
            Right | Late | Resubmitted | InArchive | WithTxt | Utf16 => CASES,
            ExitsWith70 => CASES - 1,
            Wrong | PrintsNuls | WildStore | Endless => 1,
            Refused | Pdf | Link | Built | InsertsClassmate => 0,
        }
    }
}

/// A script that does one thing for 0, and another before it prints.
fn script(on_zero: &str, otherwise: &str) -> String {
    format!(
        "\\begin{{verbatim}}\ngetint ext \"getint\"\nputint ext \"putint\"\nputchar ext \"putchar\"\n\
         exit ext \"exit\"\n inv getint\n cmp ax 0\n jne go\n{on_zero}\ngo\n{otherwise}\n \
         inv putint ax\n inv putchar 10\n inv exit 0\n\\end{{verbatim}}\n"
    )
}

fn add(archive: &mut ZipWriter<impl Write + Seek>, name: &str, bytes: &[u8]) -> Result<()> {
    archive.start_file(name, SimpleFileOptions::default())?;
    Ok(archive.write_all(bytes)?)
}

fn add_student(download: &mut ZipWriter<File>, student: usize, built: &[u8]) -> Result<()> {
    let kind = Kind::of(student);
    let late = if matches!(kind, Kind::Late) { "_LATE" } else { "" };
    let name = |file: &str| format!("student{late}_{}_{}_{file}", FIRST_ID + student, 2 * student);
    let model = format!("student_{FIRST_ID}_0_answer.tex");
    let right = script(FAULT, DOUBLE);
    let wrong = script(FAULT, " add ax ax\n inc ax");
    let text = match kind {
        Kind::Right | Kind::Late => right,
        Kind::Wrong => wrong,
        Kind::ExitsWith70 => script(" inv exit 70", DOUBLE),
        Kind::PrintsNuls => script(
            FAULT,
            " add ax 48\n add ax ax\n sub ax 48\n inv putchar ax\n inv putchar 0\n inv putchar 10\n inv putchar 0\n inv exit 0",
        ),
        Kind::WildStore => script(FAULT, " mvw bx -16384\n mvw [bx] ax\n add ax ax"),
        Kind::Endless => script(FAULT, " jmp go"),
        Kind::Refused => script(FAULT, " ad ax ax"),
        Kind::InsertsClassmate => format!("\\insert{{{model}}}\n"),
        Kind::Resubmitted => {
            let later = format!("student_{}_{}_answer-1.tex", FIRST_ID + student, 2 * student + 1);
            add(download, &later, right.as_bytes())?;
            wrong
        }
        Kind::InArchive => {
            let mut inner = ZipWriter::new(Cursor::new(Vec::new()));
            add(&mut inner, "__MACOSX/work/._answer.tex", b"\0\x05\x16\x07")?;
            add(&mut inner, "work/answer.tex", right.as_bytes())?;
            return add(download, &name("work.zip"), inner.finish()?.get_ref());
        }
        Kind::WithTxt => return add(download, &name("answer.tex.txt"), right.as_bytes()),
        Kind::Utf16 => {
            let saved = format!("\u{feff}{}", right.replace('\n', "\r\n"));
            let bytes: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            return add(download, &name("answer.tex"), &bytes);
        }
        Kind::Pdf => return add(download, &name("answer.pdf"), b"%PDF-1.7\n"),
        Kind::Built => return add(download, &name("answer.tex"), built),
        Kind::Link => {
            return Ok(download.add_symlink(
                name("answer.tex"),
                model,
                SimpleFileOptions::default(),
            )?);
        }
    };
    add(download, &name("answer.tex"), text.as_bytes())
}

/// Writes `cases/` and `class.zip`.
fn write_class(folder: &Path, students: usize) -> Result<()> {
    let cases = folder.join("cases");
    fs::create_dir_all(&cases)?;
    fs::write(cases.join("assignment.toml"), "hand-in = [\"answer.tex\"]\n")?;
    for number in 0..CASES {
        let output = if number == 0 { String::new() } else { format!("{}\n", 2 * number) };
        fs::write(cases.join(format!("{number}.in")), format!("{number}\n"))?;
        fs::write(cases.join(format!("{number}.out")), output)?;
    }
    fs::write(cases.join("0.status"), "70\n")?;

    let [model, built] = ["model.tex", "model"].map(|name| folder.join(name));
    fs::write(&model, script(FAULT, DOUBLE))?;
    prepare(command(PENTAD, &[&"build", &model, &"-o", &built]))?;
    let built = fs::read(built)?;
    let mut download = ZipWriter::new(File::create(folder.join("class.zip"))?);
    (0..students).try_for_each(|student| add_student(&mut download, student, &built))?;
    Ok(download.finish().map(drop)?)
}

/// Marks the class and prints a row. Gives each student's results, once their marks are checked.
fn mark(folder: &Path, students: usize, computer: &str) -> Result<BTreeMap<String, Vec<Value>>> {
    let mut test =
        command(PENTAD, &[&"test", &"--cases=cases", &"--timeout=0.2", &"--json", &"class.zip"]);
    test.current_dir(folder).stdout(File::create(folder.join("results"))?).stderr(Stdio::null());
    let started = Instant::now();
    let usage = test.spawn()?.wait4()?.rusage;
    let seconds = started.elapsed().as_secs_f64();

    let mut results = BTreeMap::<_, Vec<_>>::new();
    for line in fs::read_to_string(folder.join("results"))?.lines() {
        let verdict: Value = serde_json::from_str(line)?;
        let id = verdict["student"]["id"].as_str().ok_or("a result has no student")?;
        results.entry(id.to_owned()).or_default().push(verdict["result"].clone());
    }
    for student in 0..students {
        let own = results.get(&(FIRST_ID + student).to_string()).map_or(&[][..], Vec::as_slice);
        let kind = Kind::of(student);
        if own.len() != CASES || own.iter().filter(|it| *it == "ok").count() != kind.cases_passed()
        {
            return Err(format!("student {student} ({kind:?}) got {}", Value::from(own)).into());
        }
    }
    let processor = show_seconds((usage.utime + usage.stime).as_secs_f64());
    let memory = show_bytes(usage.maxrss as f64);
    println!("| {students} | {computer} | {} | {processor} | {memory} |", show_seconds(seconds));
    Ok(results)
}

fn while_busy<T>(action: impl FnOnce() -> T) -> T {
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..SPINNERS_PER_CORE * thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while !is_over.load(Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        let result = action();
        is_over.store(true, Relaxed);
        result
    })
}

pub fn compare(options: &Options, scratch: &Path) -> Result<()> {
    let is_wanted =
        |students: &usize| format!("class/{students}-students").contains(&options.filter);
    for (position, students) in SIZES.into_iter().filter(is_wanted).enumerate() {
        if position == 0 {
            print_heading("students", &["computer", "time", "CPU time", "largest process"]);
        }
        let folder = &scratch.join(format!("class-{students}"));
        write_class(folder, students)?;
        let first = mark(folder, students, "idle")?;
        if students == SIZES[0] {
            let again =
                [mark(folder, students, "idle")?, while_busy(|| mark(folder, students, "busy"))?];
            if again.iter().any(|results| *results != first) {
                return Err("two runs gave different results".into());
            }
        }
    }
    Ok(())
}
