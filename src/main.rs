//! The `pentad` command.

mod allocator;

fn main() -> std::process::ExitCode {
    pentad::command_line()
}
