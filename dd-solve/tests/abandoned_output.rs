//! It has a process to itself, since it would abandon the files of every other test.

use dd_solve::formats::{abandon_outputs, write_whole};
use std::fs;

#[test]
fn an_abandoned_write_leaves_only_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, files) = (folder.path().join("x.mtx"), || {
        fs::read_dir(&folder).unwrap().count()
    });
    fs::write(&path, "old").unwrap();
    let mut at_the_end = None;
    let written = write_whole(&path, |out| {
        assert_eq!(files(), 2);
        abandon_outputs(|| at_the_end = Some(files()));
        out.write_all(b"new")
    });
    assert_eq!(
        (at_the_end, written.is_err(), fs::read(&path).unwrap()),
        (Some(1), true, b"old".into())
    );
}
