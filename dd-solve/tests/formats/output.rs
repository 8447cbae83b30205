use crate::formats::samples::assert_refused;
use dd_solve::formats::{check_writable, write_whole};
use std::{fs, io};

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.mtx");
    fs::write(&path, "old").unwrap();
    let failed = write_whole(&path, |out| {
        out.write_all(&vec![b'x'; 1 << 20])?;
        Err(io::ErrorKind::StorageFull.into())
    });
    assert_refused(failed, "free some space");
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_bad_path_is_refused_in_advance_and_a_good_one_stays_untouched() {
    let folder = tempfile::tempdir().unwrap();
    assert_refused(
        check_writable(folder.path().join("missing/x.mtx")),
        "create its folder",
    );
    assert_refused(
        check_writable(folder.path().join("missing/")),
        "name a file",
    );
    assert_refused(check_writable(&folder), "name a file");
    assert_refused(check_writable(""), "empty");
    check_writable(folder.path().join("x.mtx")).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let [link, target, cycle] = ["link", "target", "cycle"].map(|name| folder.path().join(name));
    symlink("target", &link).unwrap();
    write_whole(&link, |out| out.write_all(b"first")).unwrap();
    let plain = fs::File::create(folder.path().join("plain")).unwrap();
    assert_eq!(
        fs::metadata(&target).unwrap().permissions(),
        plain.metadata().unwrap().permissions()
    );
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    write_whole(&link, |out| out.write_all(b"second")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&target).unwrap(), b"second");
    assert_eq!(
        fs::metadata(&target).unwrap().permissions().mode() & 0o777,
        0o600
    );
    symlink("cycle", &cycle).unwrap();
    assert_refused(check_writable(&cycle), "loop");
}

#[cfg(unix)]
#[test]
fn a_matrix_passes_through_a_pipe_and_a_closed_pipe_is_an_error() {
    use dd_solve::formats::{read_matrix, write_matrix};
    use std::os::fd::AsRawFd;
    let identity = dd_traits::CsrMatrix::<f64>::identity(3);
    let (reader, writer) = io::pipe().unwrap();
    write_matrix(format!("/dev/fd/{}", writer.as_raw_fd()), &identity).unwrap();
    drop(writer);
    assert_eq!(
        read_matrix(format!("/dev/fd/{}", reader.as_raw_fd())).ok(),
        Some(identity)
    );

    let (reader, writer) = io::pipe().unwrap();
    let closed = write_whole(format!("/dev/fd/{}", writer.as_raw_fd()), |out| {
        drop(reader);
        out.write_all(b"text")
    });
    assert_refused(closed, "pipe");
}
