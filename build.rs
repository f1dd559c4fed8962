//! Sets `cfg(jit)` on the hosts that `src/jit` supports, and `cfg(native)` on those that can run
//! IA-32 in a confined process. The others get the interpreters alone.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(jit, native)");
    let target_is = |key: &str, value: &str| env::var(key).is_ok_and(|found| found == value);
    if target_is("CARGO_CFG_TARGET_ARCH", "x86_64") && target_is("CARGO_CFG_TARGET_OS", "linux") {
        println!("cargo::rustc-cfg=jit");
        println!("cargo::rustc-cfg=native");
    }
}
