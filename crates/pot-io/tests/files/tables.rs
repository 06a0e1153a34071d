//! Tables as spreadsheets, pandas, R and people write them.

use ndarray::{Array2, array};
use pot_io::{Decimal, Delimiter, ErrorKind, PointOptions, Result, TableOptions};

use crate::{assert_refused, points, with_file};

fn matrix_with(
    content: impl AsRef<[u8]>,
    set: impl FnOnce(&mut TableOptions),
) -> Result<Array2<f64>> {
    let mut options = TableOptions::default();
    set(&mut options);
    with_file("t.csv", content, |path| pot_io::read_matrix(path, &options))
        .map(|matrix| matrix.into_array())
}

fn matrix(content: impl AsRef<[u8]>) -> Result<Array2<f64>> {
    matrix_with(content, |_| {})
}

fn weights(content: &str) -> Result<Vec<f64>> {
    with_file("t.csv", content, |path| {
        pot_io::read_weights(path, &TableOptions::default())
    })
    .map(|weights| weights.values)
}

#[test]
fn every_spelling_gives_the_clean_table() {
    let clean = array![[1.5, -2.0], [1234.5, 0.25], [3.0, 4.0]];
    let spellings = [
        "1.5,-2\n1234.5,0.25\n3,4",
        "a,b\r\n1.5,-2\r\n1234.5,0.25\r\n3,4\r\n",
        "A;B\r1,5;-2\r1234,5;0,25\r3;4\r",
        "a\tb\n1,5\t-2\n1.234,5\t0,25\n3\t4\n",
        "  1.5   -2\n1234.5\t0.25 # a remark\n 3 \t 4 \n",
        "1.5\t\t-2\n1234.5\t0.25\n3\t\t4\n",
        "Site 100\t1.5\t-2\nSite 200\t1234.5\t0.25\nSite 300\t3\t4\n",
        "a\t\tb\n1.5\t\t-2\n1234.5\t0.25\n3\t\t4\n",
        "1,5 -2\n1234,5 0,25\n3 4\n",
        "\u{FEFF}\"a\",\"b\"\n\"1.5\",\"-2\"\n\"1,234.5\",\"0.25\"\n\"3\",\"4\"\n",
        "\"1,5\",\"-2\"\n\"1234,5\",\"0,25\"\n3,4\n",
        "a, b,\n1.5, -2,\n\n1234.5, 0.25,\n,,\n   \n3, 4,\n,,\n",
        "Big report\n1.5, -2\n1234.5, 0.25\n3, 4\n",
        "Survey of 2024,,\n,,\na,b,\n1.5,-2,\n1234.5,0.25,\n3,4,\n",
        "Exported,2024\nRun 3\n\na,b\n1.5,-2\n1234.5,0.25\n3,4\n",
        "Distances in metres\n1.5 -2\n1234.5 0.25\n3 4\n",
        "Points: 3\n1.5 -2\n1234.5 0.25\n3 4\n",
        "# it's \"quoted\n% more\n// a,b\n1.5,-2\n#9,9\n1234.5,0.25\n3,4\n",
        "Group,\na,b\n[m],[m]\n1.5,-2\n1234.5,0.25\n3,4\n",
        "sep=;\na;b\n1,5;−2\n1\u{A0}234,5;0,25\n3;4\n",
        "```csv\na,b\n15e-1,-2.\n1.2345D+03,.25\n+3,４\n```\n",
        "| a | b |\n|---|---|\n| 1.5 | -2 |\n| 1234.5 | 0.25 |\n| 3 | 4 |\n",
        ",a,b\n0,1.5,-2\n1,1234.5,0.25\n2,3,4\n",
        "a,b,\n1.5,-2,0\n1234.5,0.25,1\n3,4,2\n",
        ",0,1\n7,1.5,-2\n2,1234.5,0.25\n5,3,4\n",
        ",Unnamed: 0,a,b\n0,0,1.5,-2\n1,1,1234.5,0.25\n2,2,3,4\n",
        "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",1234.5,0.25\n\"3\",3,4\n",
        "\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 1234.5 0.25\n\"3\" 3 4\n",
        "a b\n1 1.5 -2\n2 1234.5 0.25\n3 3 4\n",
        "        a      b\n0     1.5  -2.00\n1  1234.5   0.25\n2     3.0   4.00",
        "a,b\n0,1.5,-2\n1,1234.5,0.25\n2,3,4\n",
        ",a,b\n0,1.5,-2\n1,1234.5,0.25\n2,3,4\nAll,1239.0,2.25\n",
        "site;a;b\r\nA;1,5;-2\r\nB;1234,5;0,25\r\nC;3;4\r\n\r\nGrand total:;1.239;\r\n;;\r\n",
        "site,a,b\nA,1.5,-2\nB,1234.5,0.25\nTotal,3,4\n",
        "a\tb\n1\t1.5\t-2\n2\t1234.5\t0.25\n3\t3\t4\n",
        "city,Oslo,Rome\nNew York,1.5,-2\n\"Bath,\nUK\",1234.5,0.25\n#3,3,4\n",
        "a,b,remark\n1.5,-2,5\" disk\n1234.5,0.25,\n3,4,\"said \"\"no\"\"\"\n",
    ];
    for spelling in spellings {
        assert_eq!(
            matrix(spelling).map_err(|error| error.to_string()),
            Ok(clean.clone()),
            "{spelling:?}"
        );
        assert_eq!(
            points("t.csv", spelling).unwrap().coordinates,
            clean,
            "{spelling:?}"
        );
    }
}

#[test]
fn every_encoding_gives_the_same_names() {
    let text = "größe;b\r\n1;2\r\n";
    let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let wide: Vec<_> = text
        .chars()
        .flat_map(|character| u32::from(character).to_le_bytes())
        .collect();
    let western: Vec<_> = text.chars().map(|character| character as u8).collect();
    let marked = [
        [b"\xFF\xFE", &little[..]].concat(),
        [b"\xFE\xFF", &big[..]].concat(),
        [b"\xFF\xFE\0\0", &wide[..]].concat(),
    ];
    for bytes in marked.into_iter().chain([little, big, western]) {
        let points = points("t.csv", bytes).unwrap();
        assert_eq!(points.names, ["größe", "b"]);
        assert_eq!(points.coordinates, array![[1.0, 2.0]]);
    }
}

#[test]
fn infinity_has_many_spellings() {
    let read = matrix("inf,Inf,+INF,Infinity\n∞,1.#INF,1e999,2\n").unwrap();
    assert_eq!(
        read.iter().filter(|&&value| value == f64::INFINITY).count(),
        7
    );
}

#[test]
fn faults_are_named_with_their_line() {
    let faults = [
        ("", "t.csv: the file is empty"),
        ("a,b\n", "t.csv:1: the file has no rows of numbers"),
        (
            "1,2,3\n4,5\n6,7,8\n",
            "t.csv:2: this row has 2 values, but line 1 has 3",
        ),
        ("1,2\n3,4,5\n6,7,8\n", "t.csv:2: this row has 3 values"),
        ("1\n3,4,5\n6,7,8\n", "t.csv:2: this row has 3 values"),
        (
            "a,b,c\n1,2\n3,4\n",
            "t.csv:2: this row has 2 values, but the header on line 1 has 3",
        ),
        ("x y z\n1 2\n3 4\n", "t.csv:2: this row has 2 values"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "t.csv:2: this row has 4 values"),
        (
            "a,b\n1,2\n3",
            "t.csv:3: this row has 1 value, but the header on line 1 has 2; the file may be cut off",
        ),
        (
            "a,b\n1,2\n\n3,oops\n",
            "t.csv:4: \"oops\" in column b is not a number",
        ),
        (
            "1,oops\n3,4\n",
            "t.csv:1: \"oops\" in column 2 is not a number",
        ),
        ("oops,2\n3,4\n", "t.csv:1: \"oops\" in column 1"),
        ("1 oops 3\n4 5 6\n", "t.csv:1: \"oops\""),
        ("1;2\n3,4\n5,6\n7,8\n", "t.csv:1: \"1;2\""),
        ("1,oops,3\n", "t.csv:1: \"oops\""),
        ("a,b\nfoo,bar\n1,2\n", "t.csv:2: \"foo\""),
        ("1,2\nfoo,bar\n3,4\n", "t.csv:2: \"foo\""),
        ("a,b\n#N/A,2\n3,4\n", "t.csv:2: column a has \"#N/A\""),
        ("NA,NA\n3,4\n", "t.csv:1: column 1 has \"NA\""),
        (",2,3\n4,5,6\n7,8,9\n", "t.csv:1: column 1 has no value"),
        ("1,2,\n3,4,5\n6,7,\n", "t.csv:1: column 3 has no value"),
        ("1,2\n3,nan\n", "t.csv:2: \"nan\" in column 2"),
        (
            "1.5;2\n3,5;4\n",
            "t.csv:2: \"3,5\" in column 1 has a decimal comma",
        ),
        ("1,2\n3,\"4\n5,6\n", "t.csv:2:"),
        ("1,2\n3,\x1b[1m\n", "\\u{1b}[1m"),
        ("PK\x03\x04", "save it as CSV"),
        ("\0\x01\x02\x03\x04\x05\0\0", "neither text nor"),
    ];
    for (content, message) in faults {
        assert_refused(matrix(content), message);
        assert_refused(points("t.csv", content), message);
    }
}

#[test]
fn a_fault_far_down_is_found_at_its_line() {
    let mut rows = vec!["1.5,2"; 200_000];
    rows[150_000] = "1.5,x";
    rows[150_001..].fill("y,y");
    assert_refused(matrix(rows.join("\n")), "t.csv:150001: \"x\"");
}

#[test]
fn a_decimal_comma_far_down_is_found() {
    let read = matrix("1;2\n".repeat(1000) + "0,5;3\n").unwrap();
    assert_eq!(read.row(1000), array![0.5, 3.0]);
}

#[test]
fn doubts_name_the_option_that_settles_them() {
    let thousands = "1,234\t2\n5,678\t3\n";
    assert_eq!(matrix(thousands).unwrap_err().kind(), ErrorKind::Ambiguous);
    assert_refused(matrix(thousands), "--decimal");
    assert_eq!(
        matrix_with(thousands, |options| options.decimal = Some(Decimal::Point)).unwrap()[[0, 0]],
        1234.0
    );
    assert_eq!(
        matrix_with(thousands, |options| options.decimal = Some(Decimal::Comma)).unwrap()[[0, 0]],
        1.234
    );

    let pairs = "height\n1,5\n2,5\n";
    assert_refused(matrix(pairs), "--delimiter comma");
    assert_eq!(
        matrix_with(pairs, |options| options.decimal = Some(Decimal::Comma)).unwrap(),
        array![[1.5], [2.5]]
    );
    assert_eq!(
        matrix_with(pairs, |options| options.delimiter = Some(Delimiter::Comma))
            .unwrap()
            .dim(),
        (2, 2)
    );

    let numbered = "0,1\n2.0,3.5\n4.5,5.0\n";
    assert_refused(matrix(numbered), "--header yes");
    assert_eq!(
        matrix_with(numbered, |options| options.header = Some(true))
            .unwrap()
            .nrows(),
        2
    );
    assert_eq!(
        matrix_with(numbered, |options| options.header = Some(false))
            .unwrap()
            .nrows(),
        3
    );
    assert_refused(
        matrix_with("a,b\n1,2\n", |options| options.header = Some(false)),
        "t.csv:1: \"a\"",
    );

    assert_eq!(
        matrix_with("9,1\n8,2\n", |options| options.index_column = Some(true)).unwrap(),
        array![[1.0], [2.0]]
    );
    assert_eq!(
        matrix_with(",a\n0,2\n", |options| options.index_column = Some(false)).unwrap(),
        array![[0.0, 2.0]]
    );
}

#[test]
fn a_named_index_is_no_cost_but_may_be_a_coordinate() {
    let content = "source,a,b\n0,5,6\n1,7,8\n";
    assert_eq!(matrix(content).unwrap(), array![[5.0, 6.0], [7.0, 8.0]]);
    let points = points("t.csv", content).unwrap();
    assert_eq!(points.names, ["source", "a", "b"]);
    assert!(points.notes[0].contains("--index-column yes"));
}

#[test]
fn small_whole_numbers_stay_data() {
    assert_eq!(matrix("0,1,2\n1,0,1\n2,1,0\n").unwrap().dim(), (3, 3));
    assert_eq!(matrix("0,0\n1,1\n2,5\n").unwrap().dim(), (3, 2));
    assert_eq!(matrix("0\n1\n2\n").unwrap().dim(), (3, 1));
    assert_eq!(
        matrix("100 200\t300\n400 500\t600\n").unwrap().dim(),
        (2, 3)
    );
}

#[test]
fn weights_come_as_a_row_or_a_column() {
    let spellings = [
        "0.25\n0.5\n2\n",
        "0.25,0.5,2",
        "0,25;0,5;2",
        "0,25\n0,5\n2\n",
        "Gewicht\n0,25\n0,5\n2,0\n",
        "a,b,c\n0.25,0.5,2\n",
        ",0\n0,0.25\n1,0.5\n2,2.0\n",
        "0,0.25\n1,0.5\n2,2.0\n",
        "\"x\"\n\"1\" 0.25\n\"2\" 0.5\n\"3\" 2\n",
        "name,w\nann,0.25\nbo,0.5\ncy,2\n",
        "x,Mass\n5,0.25\n7,0.5\n9,2\n",
    ];
    for spelling in spellings {
        assert_eq!(
            weights(spelling).map_err(|error| error.to_string()),
            Ok(vec![0.25, 0.5, 2.0]),
            "{spelling:?}"
        );
    }
    assert_refused(weights("0.5,0.1\n0.2,0.3\n"), "one row or one column");
    assert_refused(
        weights("w\n1\n-2\n"),
        "t.csv:3: \"-2\" in column w is no weight",
    );
    assert_refused(weights("w\noops\n2\n"), "t.csv:2: \"oops\"");
    assert_refused(weights("about 0.5\n1\n2\n"), "t.csv:1:");
    assert_refused(weights("w\n1\n\"\"\n2\n"), "t.csv:3: column w has no value");
    assert_refused(weights("n/a,1,2\n"), "t.csv:1: column 1 has \"n/a\"");
    assert_refused(weights("0,5\n1,5\n"), "--decimal comma");
}

#[test]
fn columns_are_chosen_by_name() {
    let content = "Z,name,Y,X [m],mass\n3,a,2,1,0.5\n6,b,5,4,1.5\n";
    let read = |columns: Option<&[&str]>, weight: Option<&str>| {
        let mut options = PointOptions::default();
        options.columns = columns.map(|names| names.iter().map(|name| name.to_string()).collect());
        options.weight_column = weight.map(String::from);
        with_file("t.csv", content, |path| pot_io::read_points(path, &options))
    };
    let default = read(None, None).unwrap();
    assert_eq!(
        default.coordinates,
        array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]
    );
    assert_eq!(default.left_out, ["name", "mass"]);

    let chosen = read(Some(&["y", "1"]), Some("MASS")).unwrap();
    assert_eq!(chosen.coordinates, array![[2.0, 3.0], [5.0, 6.0]]);
    assert_eq!(chosen.weights, Some(vec![0.5, 1.5]));

    assert_refused(
        read(Some(&["depth"]), None),
        "no column \"depth\"; the columns are \"Z\"",
    );
    assert_refused(read(Some(&["y", "Y"]), None), "twice");
    assert_refused(read(Some(&["name"]), None), "t.csv:2: \"a\"");
    assert_eq!(
        points("t.txt", "# x y z t\n1 2 3 4\n").unwrap().left_out,
        ["t"]
    );
}

#[test]
fn columns_can_follow_another_file() {
    let model = points("a.csv", "u,v\n0,0\n").unwrap();
    let mut swapped = points("b.csv", "V,U\n1,2\n").unwrap();
    assert!(swapped.align_columns(&model));
    assert_eq!(swapped.coordinates, array![[2.0, 1.0]]);
    assert!(!points("c.csv", "v,w\n1,2\n").unwrap().align_columns(&model));
}
