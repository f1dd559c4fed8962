//! Adding up a program's verdicts.

use std::fmt;

use crate::tools::grade::verdict::Verdict;

/// The points of some tests.
#[derive(Clone, Copy)]
pub struct Mark {
    pub earned: f64,
    pub possible: f64,
}

impl Mark {
    /// A test earns all its points or none.
    pub fn of(verdicts: &[Verdict]) -> Mark {
        // `sum` would start from minus zero, which is printed with its sign.
        let add = |total, verdict: &Verdict| total + verdict.points;
        let earned = verdicts.iter().filter(|verdict| verdict.passed).fold(0.0, add);
        Mark { earned, possible: verdicts.iter().fold(0.0, add) }
    }

    /// The same share of another maximum. It is 0 if no test has any points.
    pub fn scaled_to(self, maximum: f64) -> f64 {
        if self.possible > 0.0 { self.earned / self.possible * maximum } else { 0.0 }
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", figure(self.earned), figure(self.possible))
    }
}

/// Points to five places at most, so that 0.1 and 0.2 make 0.3.
pub fn figure(points: f64) -> String {
    format!("{points:.5}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// How many of the tests passed.
pub fn count_passed(verdicts: &[Verdict]) -> usize {
    verdicts.iter().filter(|verdict| verdict.passed).count()
}

/// Whether the points say anything that the count of passes does not.
pub fn has_points(programs: &[Vec<Verdict>]) -> bool {
    programs.iter().flatten().any(|verdict| verdict.points != 1.0)
}
