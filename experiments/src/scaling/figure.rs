use anyhow::Result;
use image::RgbImage;

use super::{Family, ITERATION_TIME, ITERATIONS, METHODS, Quantity, Scaling, TIME, Timed};
use crate::Folder;
use crate::plot::{Axis, Chart, Pen, figure, label};
use crate::text::extremes;

pub fn draw(settings: &Scaling, folder: &Folder) -> Result<RgbImage> {
    let [uniform, mixtures] = Family::ALL.map(|family| -> Result<Vec<Chart>> {
        let rows = family.rows(folder)?;
        let quantities = [TIME, ITERATIONS, ITERATION_TIME].into_iter();
        quantities
            .map(|quantity| chart(family, &quantity, &rows))
            .collect()
    });
    let (uniform, mixtures) = (uniform?, mixtures?);
    let mut legend = METHODS
        .map(|method| (format!("{}, fitted", label(method)), Pen::of(method)))
        .to_vec();
    legend.push(("the paper's slope".into(), Pen::REFERENCE));
    let title = format!(
        "Time against size: γ = {:e}, E ≤ {:e}",
        settings.gamma, settings.tol
    );
    figure(&title, 1380, |body| {
        let (top, bottom) = body.under_legend(&legend)?.split_top(620.0);
        top.charts(&uniform)?;
        bottom.charts(&mixtures)
    })
}

fn chart(family: Family, quantity: &Quantity, rows: &[Timed]) -> Result<Chart> {
    let [aspot, restart] = METHODS.map(|method| quantity.law(rows, method));
    let laws = [aspot?, restart?];
    let caption = format!(
        "{}: {}\nslope {:.2}, restart {:.2}, paper {:.2}",
        family.name(),
        quantity.caption,
        laws[0].exponent,
        laws[1].exponent,
        quantity.paper_slope
    );
    let (least, most) = extremes(rows.iter().map(|row| row.n as f64)).unwrap_or((1.0, 1.0));
    let sizes = Axis::log("points a side, n").including([1.2 * most]);
    let mut chart = Chart::new(&caption.replace('-', "−"), sizes, Axis::log(quantity.unit));
    for (method, law) in METHODS.into_iter().zip(laws) {
        let pen = Pen::of(method);
        chart.curve(
            pen.without_marker().width(2.5),
            [least, most].map(|n| (n, law.at(n))),
        );
        chart.points(pen.without_line(), quantity.points(rows, method));
    }
    // Only its slope means anything, so it starts where ASPOT's line does.
    let expected = |n: f64| {
        (
            n,
            laws[0].at(least) * (n / least).powf(quantity.paper_slope),
        )
    };
    chart.curve(Pen::REFERENCE, [least, most].map(expected));
    Ok(chart)
}
