//! IA-32 for the debugger and the profiler, always on the interpreter. A language adds its own
//! names through a [`Vocabulary`](super::Vocabulary).

mod debug_info;
mod inspect;
mod stepper;

pub use debug_info::debug_info;
pub use stepper::start;
