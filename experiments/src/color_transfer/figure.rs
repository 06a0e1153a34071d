use anyhow::Result;
use image::RgbImage;

use super::{ColorTransfer, METHODS, PAPER_METHODS, Step, Summary};
use crate::Folder;
use crate::plot::{Axis, Chart, Pen, figure, label, legend_of};
use crate::rows::find;
use crate::text::grouped;

pub fn draw(settings: &ColorTransfer, folder: &Folder) -> Result<RgbImage> {
    let summaries: Vec<Summary> = folder.rows("summary.csv")?;
    let steps: Vec<Step> = folder.rows("trace.csv")?;
    let mut photos = vec![
        ("Source\n ".into(), folder.image("source.jpg")?),
        ("Target\n ".into(), folder.image("target.jpg")?),
    ];
    for method in PAPER_METHODS {
        let row = find(&summaries, method, |row| row.method == method)?;
        let ending = if row.status.converged() {
            "converged"
        } else {
            "stopped"
        };
        let caption = format!(
            "{}\n{ending} at iteration {}",
            label(method),
            grouped(row.iterations)
        );
        photos.push((caption, folder.image(&format!("{method}.png"))?));
    }
    let mut legend = legend_of(&METHODS);
    legend.push(("exact optimum".into(), Pen::REFERENCE));
    let title = format!(
        "Colour transfer: {:.0}% of the mass, γ = {:e}",
        100.0 * settings.photos.fraction,
        settings.gamma
    );

    figure(&title, 990, |body| {
        let (top, bottom) = body.split_top(320.0);
        for (panel, (caption, photo)) in top.columns(photos.len()).iter().zip(&photos) {
            panel.photo(caption, photo)?;
        }
        let cost = Axis::log("⟨C,X⟩ after rounding");
        let mut by_iteration =
            Chart::new("Cost by iteration", Axis::log("iteration"), cost.clone());
        let mut by_time = Chart::new("Cost by time", Axis::log("seconds"), cost);
        let mut error = Chart::new(
            "Error by iteration",
            Axis::log("iteration"),
            Axis::log("error E"),
        );
        for method in METHODS {
            let (pen, own) = (
                Pen::of(method),
                steps.iter().filter(|step| step.method == method),
            );
            by_iteration.curve(
                pen,
                own.clone()
                    .map(|step| (step.iteration as f64, step.cost.into())),
            );
            by_time.curve(
                pen,
                own.clone()
                    .map(|step| (step.seconds.into(), step.cost.into())),
            );
            error.curve(
                pen,
                own.map(|step| (step.iteration as f64, step.error.into())),
            );
        }
        by_iteration.level(Pen::REFERENCE, summaries[0].exact_optimum);
        by_time.level(Pen::REFERENCE, summaries[0].exact_optimum);
        bottom
            .under_legend(&legend)?
            .charts(&[by_iteration, by_time, error])
    })
}
