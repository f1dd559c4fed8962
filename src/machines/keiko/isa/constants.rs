//! The names that every program may use for error codes and for the tokens of pointer maps.

/// The codes of the errors that the runtime raises itself.
pub mod error_code {
    pub const BOUND: i32 = 7;
    pub const NULL: i32 = 8;
    pub const DIVIDE: i32 = 9;
    pub const FLOAT_DIVIDE: i32 = 10;
    pub const STACK: i32 = 11;
    pub const LOCAL_PROCEDURE: i32 = 12;
}

/// The words that start the items of a pointer map. None is odd or a multiple of 4, since those
/// stand for a bitmap and an offset.
pub mod map_token {
    pub const BASE: u32 = 2;
    pub const REPEAT: u32 = 6;
    pub const END: u32 = 10;
    pub const MAP: u32 = 14;
    pub const FLEX: u32 = 18;
    pub const BLOCK: u32 = 22;
    pub const POINTER: u32 = 30;
}

/// Each name, with its value.
pub const PREDEFINED: &[(&str, i32)] = &[
    ("E_CAST", 1),
    ("E_ASSIGN", 2),
    ("E_CASE", 3),
    ("E_WITH", 4),
    ("E_ASSERT", 5),
    ("E_RETURN", 6),
    ("E_BOUND", error_code::BOUND),
    ("E_NULL", error_code::NULL),
    ("E_DIV", error_code::DIVIDE),
    ("E_FDIV", error_code::FLOAT_DIVIDE),
    ("E_STACK", error_code::STACK),
    ("E_GLOB", error_code::LOCAL_PROCEDURE),
    ("GC_BASE", map_token::BASE as i32),
    ("GC_REPEAT", map_token::REPEAT as i32),
    ("GC_END", map_token::END as i32),
    ("GC_MAP", map_token::MAP as i32),
    ("GC_FLEX", map_token::FLEX as i32),
    ("GC_BLOCK", map_token::BLOCK as i32),
    ("GC_POINTER", map_token::POINTER as i32),
];

/// The value of a predefined constant, or `None` for any other name.
pub fn predefined(name: &str) -> Option<i32> {
    if !name.starts_with("E_") && !name.starts_with("GC_") {
        return None;
    }
    PREDEFINED.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

/// The reference's words for an error code, which scripts compare exactly.
pub fn error_message(code: i32) -> &'static str {
    match code {
        1 => "dynamic type error in cast",
        2 => "dynamic type error in record assignment",
        3 => "no matching label in CASE statement",
        4 => "no matching type guard in WITH statement",
        6 => "function failed to return a result",
        error_code::BOUND => "array bound error",
        error_code::NULL => "null pointer error",
        error_code::DIVIDE => "DIV or MOD by zero",
        error_code::FLOAT_DIVIDE => "division by zero",
        error_code::STACK => "stack overflow",
        error_code::LOCAL_PROCEDURE => "assignment of local procedure",
        _ => "the impossible has happened",
    }
}
