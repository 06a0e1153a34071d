//! `pot solve --grid`

use image::{DynamicImage, GrayImage};

use crate::sandbox::{Sandbox, assert_near, npy};

#[test]
fn a_cell_is_a_point_at_its_indices() {
    let cells = [0, 0, 0, 0, 0, 200];
    let sandbox = Sandbox::with(&[("a.csv", "200,0\n0,0"), ("b.csv", "0,0,0\n0,0,200")]);
    let grey = DynamicImage::from(GrayImage::from_raw(3, 2, cells.into()).unwrap());
    grey.save(sandbox.path("grey.png")).unwrap();
    grey.to_rgb16().save(sandbox.path("deep.png")).unwrap();
    sandbox.write("b.npy", npy("|u1", "(2, 3)", false, &cells));
    for target in ["b.csv", "b.npy", "grey.png", "deep.png"] {
        let report = sandbox.json(&format!(
            "solve --grid a.csv {target} --plan x.csv --plot x.svg"
        ));
        assert_near(&report["cost"], 200.0 * (1.0 + 4.0));
        assert_eq!(sandbox.rows("x.csv"), [[0.0, 5.0, 200.0]]);
        assert_near(
            &sandbox.json(&format!("info --grid {target}"))["total"],
            200.0,
        );
    }
    sandbox.write("p.csv", "1,1,1\n1,1,3");
    let report = sandbox.json("solve --grid a.csv b.csv --target-penalty p.csv");
    assert_near(&report["objective"], 600.0);
}

#[test]
fn arrays_have_any_number_of_axes_in_either_order() {
    let sandbox = Sandbox::with(&[("flat.csv", "1,2\n3,4"), ("minus.csv", "1,2\n3,-4")]);
    let one_at = |place: usize| Vec::from_iter((0..24).map(|at| u8::from(at == place)));
    sandbox.write("origin.npy", npy("|u1", "(2, 3, 4)", false, &one_at(0)));
    // The fourth value is at (0, 0, 3) by rows, and at (1, 1, 0) by columns.
    for (by_columns, cost) in [(false, 9.0), (true, 2.0)] {
        sandbox.write("b.npy", npy("|u1", "(2, 3, 4)", by_columns, &one_at(3)));
        assert_near(&sandbox.json("solve --grid origin.npy b.npy")["cost"], cost);
    }
    sandbox
        .run("solve --grid flat.csv b.npy")
        .assert_fails(1, &["2 in flat.csv", "3 in b.npy"]);
    sandbox
        .run("solve --grid flat.csv minus.csv")
        .assert_fails(1, &["minus.csv:2", "-4"]);
}
