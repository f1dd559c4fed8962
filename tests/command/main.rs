//! Tests that use pentad as a person or a script does.

mod built_files;
mod command_line;
mod debug;
mod desirun;
mod executables;
mod keiko_native;
mod keiko_scale;
mod keiko_tools;
mod lambdaman;
mod mu;
mod profile;
mod programs;
mod toyasm;
mod workspace;
