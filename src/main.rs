//! The `pentad` command.

#[path = "host/allocator.rs"]
mod allocator;

fn main() -> std::process::ExitCode {
    pentad::command_line()
}
