//! The snapshots of a run. They are close together near the present, and thin out with distance.

use super::tape::TapePosition;
use crate::machine::stepping::{JournalPosition, Snapshot};

const MAX_COUNT: usize = 64;
const MAX_BYTES: usize = 512 << 20;
/// Replaying this many steps takes a few hundredths of a second.
const LEAST_INTERVAL: u64 = if cfg!(test) { 50 } else { 1 << 20 };
/// A snapshot reads about this many bytes in the time of a step. Small runs in tests need many snapshots.
const BYTES_PER_STEP: usize = if cfg!(test) { 1 << 20 } else { 64 };

/// All that is needed to put a run back at one time.
pub struct Checkpoint {
    pub time: u64,
    pub snapshot: Snapshot,
    pub tape: TapePosition,
    pub journal: JournalPosition,
}

impl Checkpoint {
    /// When the next one is worth its cost.
    pub fn next_due(&self) -> u64 {
        self.time + LEAST_INTERVAL.max((self.snapshot.effort() / BYTES_PER_STEP) as u64)
    }
}

/// In order of time. The first is never dropped.
pub struct Checkpoints(Vec<Checkpoint>);

impl Checkpoints {
    /// The first is the earliest time that the run can go back to.
    pub fn new(first: Checkpoint) -> Checkpoints {
        Checkpoints(vec![first])
    }

    /// The time of the first.
    pub fn earliest(&self) -> u64 {
        self.0[0].time
    }

    fn count_up_to(&self, time: u64) -> usize {
        self.0.partition_point(|checkpoint| checkpoint.time <= time).max(1)
    }

    /// The last that is not after a time, or else the first.
    pub fn at_or_before(&self, time: u64) -> &Checkpoint {
        &self.0[self.count_up_to(time) - 1]
    }

    /// Drops those that are after a time.
    pub fn forget_after(&mut self, time: u64) {
        self.0.truncate(self.count_up_to(time));
    }

    /// Keeps one for the present time, and drops others if there are too many or they are too large.
    pub fn add(&mut self, checkpoint: Checkpoint) {
        let now = checkpoint.time;
        self.0.insert(self.count_up_to(now), checkpoint);
        while self.0.len() > MAX_COUNT
            || self.0.iter().map(|it| it.snapshot.bytes()).sum::<usize>() > MAX_BYTES
        {
            let Some(least_missed) = self.least_missed(now) else { break };
            self.0.remove(least_missed);
        }
    }

    /// The one whose loss leaves the smallest gap for its distance from the present.
    fn least_missed(&self, now: u64) -> Option<usize> {
        let loss = |&index: &usize| {
            let time = self.0[index].time;
            let next = self.0.get(index + 1);
            let gap = next.map_or(time, |next| next.time) - self.0[index - 1].time;
            (u128::from(gap) << 32) / u128::from(time.abs_diff(now))
        };
        (1..self.0.len()).filter(|&index| self.0[index].time != now).min_by_key(loss)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::stepping::Pages;

    fn after_run(count: u64, bytes: usize) -> Checkpoints {
        let at = |time| Checkpoint {
            time,
            snapshot: Snapshot::new((), bytes, Pages::default()),
            tape: TapePosition::default(),
            journal: JournalPosition::default(),
        };
        let mut checkpoints = Checkpoints::new(at(0));
        (1..=count).for_each(|time| checkpoints.add(at(time)));
        checkpoints
    }

    #[test]
    fn going_back_costs_no_more_than_the_distance_again() {
        let checkpoints = after_run(5000, 0);
        assert_eq!(checkpoints.0.len(), MAX_COUNT);
        for time in 0..5000 {
            assert!(time - checkpoints.at_or_before(time).time <= 5000 - time, "{time}");
        }
    }

    #[test]
    fn large_snapshots_are_few() {
        assert_eq!(after_run(100, MAX_BYTES / 5).0.len(), 5);
        assert_eq!(after_run(100, 2 * MAX_BYTES).0.len(), 2);
    }
}
