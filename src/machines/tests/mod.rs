//! What holds for every machine, and for one that no tool has heard of.

mod minsky;
mod sixth;
mod symbols;
