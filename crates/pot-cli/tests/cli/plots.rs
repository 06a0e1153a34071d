//! The text in the pictures that `--plot` draws.

use crate::sandbox::Sandbox;

/// The contents of an SVG's text elements.
fn texts(svg: &str) -> Vec<&str> {
    let elements = svg.split("</text>").filter(|part| part.contains("<text"));
    elements
        .filter_map(|part| Some(part.rsplit_once('>')?.1.trim()))
        .collect()
}

#[test]
fn letters_that_xml_forbids_are_replaced() {
    let table = "x\u{ffff},y\u{1}z,kind\n0,0,a\u{fffe}\n1,0,a\u{fffe}\n5,5,b\u{b}c\n6,5,b\u{b}c\n";
    let sandbox = Sandbox::with(&[("a.csv", table)]);
    sandbox.json("adapt a.csv a.csv --label kind -o out.csv --plot plot.svg");
    let svg = sandbox.read("plot.svg");
    let is_allowed = |c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..);
    assert!(svg.chars().all(is_allowed));
    for name in ["x\u{fffd}", "y\u{fffd}z", "a\u{fffd}", "b\u{fffd}c"] {
        assert!(texts(&svg).contains(&name), "{name}");
    }
}

#[test]
fn both_axes_have_a_plain_zero() {
    let sandbox = Sandbox::with(&[("a.csv", "-0.31,-0.29\n0.2,0.33\n")]);
    sandbox.json("solve a.csv a.csv --plot plot.svg");
    let svg = sandbox.read("plot.svg");
    assert_eq!(texts(&svg).iter().filter(|&&text| text == "0").count(), 2);
}
