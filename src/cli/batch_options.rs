//! The options of a command that has many independent jobs.

use crate::host::pool;
use crate::tools::batch::Shard;

#[derive(clap::Args)]
pub struct BatchOptions {
    /// Do only part I of N of the work
    #[arg(long, value_name = "I/N", value_parser = Shard::parse)]
    pub shard: Option<Shard>,

    /// How many to run at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

impl BatchOptions {
    /// Makes `--jobs` take effect. It must be called before any job is started.
    pub fn limit_threads(&self) {
        if let Some(jobs) = self.jobs {
            pool::set_size(jobs.into());
        }
    }
}
