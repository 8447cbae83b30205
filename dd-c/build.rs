//! Names the library inside its file, so that a program finds it by that name and not by the path of a build.

fn main() {
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux") => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libddsolve.so"),
        Ok("macos") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libddsolve.dylib")
        }
        _ => {}
    }
    println!("cargo::rerun-if-changed=build.rs");
}
