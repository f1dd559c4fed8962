//! The registers and memory, for `--dump`.

use super::cpu::Cpu;

/// How many words are shown on a row, here and in the debugger.
pub const ROW_WORDS: usize = 8;

/// Lays words out in rows, each headed by what `name` calls the index of its first word.
fn rows(words: &[u16], name: impl Fn(usize) -> String) -> String {
    let row = |(index, row): (usize, &[u16])| {
        let values: String = row.iter().map(|word| format!(" {word:04X}")).collect();
        format!("{}:{values}\n", name(index * ROW_WORDS))
    };
    words.chunks(ROW_WORDS).enumerate().map(row).collect()
}

/// Shows the program counter, every register and all of memory, in hexadecimal.
pub fn dump(cpu: &Cpu) -> String {
    let registers = rows(&cpu.registers, |number| format!("R{number:X}"));
    let memory = rows(&cpu.memory, |address| format!("{address:02X}"));
    format!("PC: {:02X}\n\nRegisters:\n{registers}\nMemory:\n{memory}", cpu.pc)
}
