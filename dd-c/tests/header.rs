//! The header is generated from the source.

use std::path::Path;

#[test]
fn the_header_is_up_to_date() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let generated = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_root_or_default(folder))
        .with_src(folder.join("src/lib.rs"))
        .generate()
        .unwrap();
    let has_changed = generated.write_to_file(folder.join("include/dd_solve.h"));
    assert!(
        !has_changed,
        "include/dd_solve.h was out of date, and has been written again"
    );
}
