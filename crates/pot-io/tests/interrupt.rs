//! Alone in its process, because discarding is for good.

use pot_io::{Outputs, discard_staged};

#[test]
fn an_interrupt_removes_staged_files_and_stops_the_commit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.csv");
    std::fs::write(&path, "old").unwrap();
    let mut outputs = Outputs::new();
    outputs.write(&path, |out| write!(out, "new")).unwrap();

    discard_staged();

    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    assert!(outputs.commit().is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
}
