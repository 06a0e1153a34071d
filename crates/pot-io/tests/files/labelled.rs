//! Tables with a column of labels.

use ndarray::array;
use pot_io::{Labelled, PointOptions, Result};

use crate::{assert_refused, with_file, written};

fn read(content: impl AsRef<[u8]>) -> Result<Labelled> {
    with_file("t.csv", content, |path| {
        pot_io::read_labelled(path, "label", &PointOptions::default())
    })
}

fn labels(content: impl AsRef<[u8]>) -> Vec<String> {
    read(content).unwrap().labels.unwrap()
}

#[test]
fn labels_stay_as_written() {
    assert_eq!(
        labels("Label,a\n007,1\n1.50,2\nNA,3\n,4\n"),
        ["007", "1.50", "NA", ""]
    );
    assert_eq!(
        labels("a,label\n1,\" two\nlines, \"\"q\"\"\"\n2, padded \n"),
        [" two\nlines, \"q\"", "padded"]
    );
    assert_eq!(labels("label,a\n#f00,1\n#0f0,2\n"), ["#f00", "#0f0"]);
    assert_eq!(
        labels("label,a\n1,1\n#2,2\n%,3\n# a remark\n"),
        ["1", "#2", "%"]
    );
    assert_eq!(
        labels("label,a\nclass 1,2\nclass 2,3\n"),
        ["class 1", "class 2"]
    );
    assert_eq!(labels("a,label\n1,café\n2,cafe\u{301}\n"), ["café", "café"]);
    assert_eq!(labels("0,1,label\n0.5,1.5,1\n2.5,3.5,2\n"), ["1", "2"]);
}

#[test]
fn a_label_in_another_code_page_is_not_garbled() {
    assert_eq!(labels(b"a,label\n1,gr\xF6\xDFe\n"), ["größe"]);
    let cyrillic = b"a,label\n1,\xEA\xEE\xF2\n";
    assert_refused(read(cyrillic), "--encoding");
    let mut options = PointOptions::default();
    options.table.encoding = Some("cp1251".parse().unwrap());
    let table = with_file("t.csv", cyrillic, |path| {
        pot_io::read_labelled(path, "label", &options)
    });
    assert_eq!(table.unwrap().labels.unwrap(), ["кот"]);
}

#[test]
fn features_are_matched_by_name() {
    let table = read("id,B,note,a\n1,10,x,20\n2,30,y,40\n").unwrap();
    assert_eq!(
        table.select(&["a".into(), "b".into()]).unwrap(),
        array![[20.0, 10.0], [40.0, 30.0]]
    );
    assert_eq!(table.left_out, ["note"]);
    assert_refused(
        table.select(&["a".into(), "c".into()]),
        "lacks 1 feature: \"c\"",
    );
    assert_refused(
        table.require_labels(),
        "t.csv: there is no column \"label\"",
    );
}

#[test]
fn no_row_is_dropped() {
    assert_refused(
        read("x,y,z,label\n1,2,nan,a\n1,2,3,b\n"),
        "t.csv:2: \"nan\" in column z",
    );
}

#[test]
fn written_labels_read_back_and_are_no_formulas() {
    let texts = [
        "plain",
        "a,b",
        "say \"hi\"",
        "two\nlines",
        " padded",
        "-1",
        "+",
        "#1",
        "",
        "=1+1",
        "@sum",
        "-a",
        " =x",
    ];
    let bytes = written("t.csv", |outputs, path| {
        outputs.csv(path, |csv| {
            csv.header(&["label", "confidence"])?;
            texts
                .iter()
                .try_for_each(|text| csv.text(text).and(csv.number(0.1)).and(csv.end_row()))
        })
    });
    let labels = labels(bytes);
    assert_eq!(labels[..9], texts[..9]);
    assert_eq!(labels[9..], ["'=1+1", "'@sum", "'-a", "' =x"]);
}
