use std::fs;
use std::path::Path;

use experiments::{report, workspace};
use tempfile::TempDir;

#[test]
fn the_page_is_what_the_results_say() {
    let page = fs::read_to_string(workspace().join(report::PAGE)).unwrap();
    let expected = report::render(&workspace().join("results")).unwrap();
    assert!(
        page.lines().eq(expected.lines()),
        "run `cargo run -p experiments --bin report`"
    );
}

#[test]
fn the_page_shows_seven_figures_that_exist() {
    let page = report::render(&workspace().join("results")).unwrap();
    let figures = page.lines().filter_map(|line| {
        line.strip_prefix("![")?
            .split_once("](")?
            .1
            .strip_suffix(')')
    });
    assert_eq!(
        figures
            .filter(|link| workspace().join("docs").join(link).is_file())
            .count(),
        7
    );
}

#[test]
fn a_verdict_follows_the_numbers() {
    let results = TempDir::new().unwrap();
    copy(&workspace().join("results"), results.path());
    let verdict_at_slope = |uniform: f64, mixtures: f64| {
        let mut timings = String::from(
            "family,method,n,status,error,iterations,seconds,seconds_an_iteration,runs\n",
        );
        for (method, n) in ["aspot", "aspot-restart"]
            .into_iter()
            .flat_map(|method| [(method, 10.0), (method, 100.0)])
        {
            for (family, slope) in [("uniform", uniform), ("mixtures", mixtures)] {
                timings += &format!(
                    "{family},{method},{n},converged,0,50,{},0.1,1\n",
                    f64::powf(n, slope)
                );
            }
        }
        fs::write(results.path().join("scaling/timings.csv"), timings).unwrap();
        let page = report::render(results.path()).unwrap();
        page.lines()
            .find(|line| line.contains("slope 2.27"))
            .unwrap()
            .to_owned()
    };
    assert!(
        verdict_at_slope(2.2, 2.3)
            .ends_with("mixtures: 2.30; aspot-restart (extra) 2.30 | **Yes** |")
    );
    assert!(verdict_at_slope(1.9, 2.3).ends_with("| **Partly** |"));
    assert!(verdict_at_slope(1.9, 1.9).ends_with("| **No** |"));
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}
