//! The `pentad` command.

fn main() -> std::process::ExitCode {
    pentad::command_line()
}
