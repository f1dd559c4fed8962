//! Common work that needs only the guest's memory. Compiled code calls these directly, and makes
//! the usual request, which can report a fault, only if one declines.

use super::primitives::{compare_strings, copy_string};
use super::{Memory, services};
use crate::keiko::ir::Service;

pub type Shortcut = extern "C" fn(&mut Memory, u32, u32, u32, u32, stack_limit: u32) -> i64;

/// Any other result is a word, and so not negative.
const DECLINED: i64 = -1;

macro_rules! shortcut {
    (|$memory:ident, $a:pat, $b:pat, $c:pat, $d:pat, $limit:pat_param| $work:expr) => {{
        extern "C" fn shortcut(
            $memory: &mut Memory,
            a: u32,
            b: u32,
            c: u32,
            d: u32,
            limit: u32,
        ) -> i64 {
            let ($a, $b, $c, $d, $limit) = (a, b, c, d, limit);
            $work.map_or(DECLINED, |word: u32| word.into())
        }
        shortcut as Shortcut
    }};
}

pub fn for_service(service: Service) -> Option<Shortcut> {
    Some(match service {
        Service::Copy => {
            shortcut!(|memory, to, from, bytes, _, _| memory.copy(to, from, bytes).map(|()| 0))
        }
        Service::Clear => {
            shortcut!(|memory, at, bytes, _, _, _| memory.clear(at, bytes).map(|()| 0))
        }
        Service::ExtendFrame => shortcut!(|memory, a, b, c, d, limit| services::extend_frame(
            memory,
            [a, b, c, d],
            limit
        )),
        _ => return None,
    })
}

pub fn for_built_in(name: &str) -> Option<Shortcut> {
    Some(match name {
        "COMPARE" => shortcut!(|memory, a, b, c, d, _| compare_strings(memory, [a, b, c, d])),
        "COPY" => shortcut!(|memory, a, b, c, d, _| copy_string(memory, [a, b, c, d]).map(|()| 0)),
        _ => return None,
    })
}
