//! Panels onto any plotters back end.

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::register_font;

use super::{Marker, Matrix, Panel, Point, color, frame};
use crate::console::printable;
use crate::report::significant;

const FONT: &str = "sans-serif";
const LINE: RGBColor = RGBColor(90, 90, 90);
const MARGIN: u32 = 20;
const X_LABELS: u32 = 50;
const Y_LABELS: u32 = 85;
const MOST_LEGEND_ROWS: usize = 24;

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub fn panels<B: DrawingBackend>(canvas: DrawingArea<B, Shift>, panels: &[Panel]) -> Drawn<B> {
    let font = register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
    assert!(font.is_ok(), "the built-in font is valid");
    canvas.fill(&WHITE)?;
    for (area, panel) in canvas.split_evenly((1, panels.len())).iter().zip(panels) {
        let area = area
            .margin(12, 0, 0, 0)
            .titled(&printable(&panel.title), (FONT, 24))?;
        let mut builder = ChartBuilder::on(&area);
        builder
            .margin(MARGIN)
            .x_label_area_size(X_LABELS)
            .y_label_area_size(Y_LABELS);

        if let Some(matrix) = &panel.matrix {
            let (rows, columns) = (matrix.shape.0 as f64, matrix.shape.1 as f64);
            let mut chart = builder.build_cartesian_2d(-0.5..columns - 0.5, rows - 0.5..-0.5)?;
            cells(&mut chart, matrix)?;
            let index = |at: &f64| {
                if at.fract() == 0.0 {
                    tick(at)
                } else {
                    String::new()
                }
            };
            axes(&mut chart, panel, &index)?;
        } else {
            let (width, height) = area.dim_in_pixel();
            let pixels = [
                width - 2 * MARGIN - Y_LABELS,
                height - 2 * MARGIN - X_LABELS,
            ];
            let [x, y] = frame::around(panel.scatters.iter().flat_map(|s| &s.points), pixels);
            let mut chart = builder.build_cartesian_2d(x, y)?;
            axes(&mut chart, panel, &tick)?;
            points(&mut chart, panel)?;
        }
    }
    canvas.present()
}

fn tick(at: &f64) -> String {
    significant(*at, 10)
}

fn axes<B: DrawingBackend>(
    chart: &mut Chart<B>,
    panel: &Panel,
    label: &dyn Fn(&f64) -> String,
) -> Drawn<B> {
    let [x_name, y_name] = panel.axes.each_ref().map(|name| printable(name));
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style((FONT, 16))
        .x_labels(9)
        .y_labels(9)
        .x_label_formatter(label)
        .y_label_formatter(label)
        .x_desc(x_name)
        .y_desc(y_name)
        .draw()
}

fn cells<B: DrawingBackend>(chart: &mut Chart<B>, matrix: &Matrix) -> Drawn<B> {
    let height = matrix.shape.0 as f64 / matrix.cells.nrows() as f64;
    let width = matrix.shape.1 as f64 / matrix.cells.ncols() as f64;
    let corner = |i: usize, j: usize| (j as f64 * width - 0.5, i as f64 * height - 0.5);
    let heaviest = matrix.cells.fold(0.0, |most, &mass| mass.max(most));
    // The square root keeps light entries in sight.
    let shades = matrix
        .cells
        .indexed_iter()
        .map(|(at, mass)| (at, (mass / heaviest).sqrt()));
    chart.draw_series(
        shades
            .filter(|&(_, shade)| shade > 0.01)
            .map(|((i, j), shade)| {
                Rectangle::new(
                    [corner(i, j), corner(i + 1, j + 1)],
                    color(0).mix(shade).filled(),
                )
            }),
    )?;
    Ok(())
}

fn points<'a, B: DrawingBackend + 'a>(chart: &mut Chart<'a, B>, panel: &Panel) -> Drawn<B> {
    let at = |&[x, y]: &Point| (x, y);
    chart.draw_series(
        panel
            .segments
            .iter()
            .filter(|line| line.opacity > 0.02)
            .map(|line| {
                PathElement::new([at(&line.from), at(&line.to)], LINE.mix(0.7 * line.opacity))
            }),
    )?;

    let radius = match panel
        .scatters
        .iter()
        .map(|scatter| scatter.points.len())
        .sum()
    {
        0..=600 => 4,
        601..=2_000 => 3,
        2_001..=8_000 => 2,
        _ => 1,
    };
    let mut legend_rows = 0;
    for scatter in &panel.scatters {
        let style = match scatter.marker {
            Marker::Dot => scatter.color.filled(),
            Marker::Ring => scatter.color.stroke_width(1),
        };
        let circles = scatter
            .points
            .iter()
            .map(|point| Circle::new(at(point), radius, style));
        let series = chart.draw_series(circles)?;
        if !scatter.label.is_empty() && legend_rows < MOST_LEGEND_ROWS {
            legend_rows += 1;
            series
                .label(printable(&scatter.label))
                .legend(move |(x, y)| Circle::new((x + 8, y), 4, style));
        }
    }
    if legend_rows == 0 {
        return Ok(());
    }
    let position = emptiest_corner(chart, panel);
    chart
        .configure_series_labels()
        .position(position)
        .label_font((FONT, 16))
        .legend_area_size(22)
        .background_style(WHITE.mix(0.85))
        .border_style(BLACK.mix(0.3))
        .draw()
}

fn emptiest_corner<B: DrawingBackend>(chart: &Chart<B>, panel: &Panel) -> SeriesLabelPosition {
    use SeriesLabelPosition::{LowerLeft, LowerRight, UpperLeft, UpperRight};
    let (x, y) = (chart.x_range(), chart.y_range());
    let covered = |corner: Point| {
        let near = |point: &&Point| {
            (point[0] - corner[0]).abs() < (x.end - x.start) / 4.0
                && (point[1] - corner[1]).abs() < (y.end - y.start) / 5.0
        };
        panel
            .scatters
            .iter()
            .flat_map(|scatter| &scatter.points)
            .filter(near)
            .count()
    };
    let corners = [
        (UpperRight, [x.end, y.end]),
        (UpperLeft, [x.start, y.end]),
        (LowerRight, [x.end, y.start]),
        (LowerLeft, [x.start, y.start]),
    ];
    let emptiest = corners
        .into_iter()
        .min_by_key(|&(_, corner)| covered(corner));
    emptiest.map_or(UpperRight, |(position, _)| position)
}
