//! Files appear whole or not at all.

use std::fs;
use std::io;
use std::path::Path;

use pot_io::{OutputKind, Outputs, check_distinct, check_output};

use crate::{assert_refused, with_file};

fn entries(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

fn replace(path: &Path, content: &str) {
    let mut outputs = Outputs::new();
    outputs.write(path, |out| write!(out, "{content}")).unwrap();
    outputs.commit().unwrap();
}

#[test]
fn a_failure_leaves_everything_as_it_was() {
    with_file("old.txt", "old", |old| {
        let mut outputs = Outputs::new();
        outputs.write(old, |out| write!(out, "new")).unwrap();
        let failure = outputs.write(old.with_file_name("second.txt"), |_| {
            Err(io::ErrorKind::StorageFull.into())
        });
        assert_refused(failure, "second.txt: cannot write");
        drop(outputs);
        assert_eq!(fs::read_to_string(old).unwrap(), "old");
        assert_eq!(entries(old.parent().unwrap()), 1);
    });
}

#[test]
fn paths_are_checked_before_the_work() {
    let folder = tempfile::tempdir().unwrap();
    let photos = OutputKind::Photo.extensions();
    check_output(folder.path().join("a.PNG"), photos).unwrap();
    assert_refused(
        check_output(folder.path().join("a.gif"), photos),
        ".tiff or .webp",
    );
    assert_refused(
        check_output(folder.path().join("absent/a.png"), photos),
        "does not exist",
    );
    assert_refused(check_output(folder.path(), &[]), "this is a folder");
    assert_eq!(entries(folder.path()), 0);
}

#[test]
fn an_output_is_never_an_input() {
    with_file("in.csv", "1", |input| {
        let (linked, new) = (
            input.with_file_name("linked.csv"),
            input.with_file_name("new.csv"),
        );
        fs::hard_link(input, &linked).unwrap();
        check_distinct(&[input], &[&new]).unwrap();
        assert_refused(
            check_distinct(&[input], &[&linked]),
            "would overwrite the input",
        );
        assert_refused(
            check_distinct(&[], &[&new, &input.with_file_name("./new.csv")]),
            "same file as the output",
        );
    });
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    with_file("real.txt", "old", |real| {
        let (link, new) = (
            real.with_file_name("link.txt"),
            real.with_file_name("new.txt"),
        );
        replace(&new, "new");
        assert_eq!(mode(&new), mode(real));

        fs::set_permissions(real, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real.txt", &link).unwrap();
        assert_refused(
            check_distinct(&[real], &[&link]),
            "would overwrite the input",
        );
        replace(&link, "new");
        assert!(link.is_symlink());
        assert_eq!(
            (fs::read_to_string(real).unwrap().as_str(), mode(real)),
            ("new", 0o640)
        );
    });
}

#[test]
fn a_failed_rename_takes_back_the_others() {
    with_file("old.txt", "old", |old| {
        let [fresh, blocked] = ["fresh.txt", "blocked.txt"].map(|name| old.with_file_name(name));
        let mut outputs = Outputs::new();
        for path in [old, &fresh, &blocked] {
            outputs.write(path, |out| write!(out, "new")).unwrap();
        }
        fs::create_dir(&blocked).unwrap();
        assert_refused(outputs.commit(), "blocked.txt: cannot write");
        assert_eq!(fs::read_to_string(old).unwrap(), "old");
        assert!(!fresh.exists() && blocked.is_dir());
        assert_eq!(entries(old.parent().unwrap()), 2);

        replace(old, "new");
        assert_eq!(entries(old.parent().unwrap()), 2);
    });
}

#[test]
fn a_name_that_is_too_long_is_refused_before_the_work() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d".repeat(260));
    assert_refused(check_output(&path, &[]), "cannot write the file");
    assert_eq!(entries(folder.path()), 0);
}

#[cfg(unix)]
#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_nothing() {
    if !crate::is_under_limit("-f 8") {
        return;
    }
    with_file("old.txt", "old", |old| {
        let mut outputs = Outputs::new();
        let failure = outputs.write(old, |out| out.write_all(&[0; 100_000]));
        assert_refused(failure, "old.txt: cannot write the file");
        assert_eq!(fs::read_to_string(old).unwrap(), "old");
        assert_eq!(entries(old.parent().unwrap()), 1);
    });
}

#[test]
fn no_cell_starts_with_a_formula_under_any_separator() {
    for (label, expected) in [
        ("a;=1+1;b", "\"a;'=1+1;b\""),
        ("=1;@b", "\"'=1;'@b\""),
        ("a\t +b\n-c", "\"a\t' +b\n'-c\""),
        ("a;\"=1", "\"a;'\"\"=1\""),
        ("a;-1,2+b", "\"a;'-1,2+b\""),
        ("a;-1", "\"a;-1\""),
        ("a=b; c-d", "\"a=b; c-d\""),
    ] {
        let bytes = crate::written("t.csv", |outputs, path| {
            outputs.csv(path, |csv| csv.header(&[label]))
        });
        assert_eq!(String::from_utf8(bytes).unwrap(), format!("{expected}\n"));
    }
}
