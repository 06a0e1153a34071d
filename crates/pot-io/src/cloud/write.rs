//! Writing clouds. Coordinates keep every bit of their `f64`.

use std::io::{self, Write};

use crate::{CsvWriter, Points};

struct Vertex {
    position: [f64; 3],
    normal: Option<[f64; 3]>,
    color: Option<[u8; 3]>,
}

/// Points in the plane get z = 0.
fn vertices(points: &Points) -> impl Iterator<Item = Vertex> {
    points
        .coordinates
        .rows()
        .into_iter()
        .enumerate()
        .map(|(index, row)| Vertex {
            position: [0, 1, 2].map(|axis| row.get(axis).copied().unwrap_or(0.0)),
            normal: points.normals.as_ref().map(|normals| normals[index]),
            color: points.colors.as_ref().map(|colors| colors[index]),
        })
}

pub(crate) fn ply(out: &mut impl Write, points: &Points) -> io::Result<()> {
    writeln!(
        out,
        "ply\nformat binary_little_endian 1.0\nelement vertex {}",
        points.coordinates.nrows()
    )?;
    let groups = [
        (true, "double", ["x", "y", "z"]),
        (points.normals.is_some(), "double", ["nx", "ny", "nz"]),
        (points.colors.is_some(), "uchar", ["red", "green", "blue"]),
    ];
    for (_, scalar, names) in groups.iter().filter(|group| group.0) {
        names
            .iter()
            .try_for_each(|name| writeln!(out, "property {scalar} {name}"))?;
    }
    writeln!(out, "end_header")?;
    for Vertex {
        position,
        normal,
        color,
    } in vertices(points)
    {
        for vector in [Some(position), normal].into_iter().flatten() {
            out.write_all(vector.map(f64::to_le_bytes).as_flattened())?;
        }
        color.map_or(Ok(()), |color| out.write_all(&color))?;
    }
    Ok(())
}

/// ASCII, because widely used readers take binary doubles in a PCD file for zeros.
pub(crate) fn pcd(out: &mut impl Write, points: &Points) -> io::Result<()> {
    let mut fields = vec![
        ["x", "8", "F", "1"],
        ["y", "8", "F", "1"],
        ["z", "8", "F", "1"],
    ];
    if points.normals.is_some() {
        fields.extend(["normal_x", "normal_y", "normal_z"].map(|name| [name, "8", "F", "1"]));
    }
    if points.colors.is_some() {
        fields.push(["rgb", "4", "U", "1"]);
    }
    writeln!(
        out,
        "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7"
    )?;
    for (position, keyword) in ["FIELDS", "SIZE", "TYPE", "COUNT"].into_iter().enumerate() {
        writeln!(
            out,
            "{keyword} {}",
            fields
                .iter()
                .map(|field| field[position])
                .collect::<Vec<_>>()
                .join(" ")
        )?;
    }
    let count = points.coordinates.nrows();
    writeln!(
        out,
        "WIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}\nDATA ascii"
    )?;
    for Vertex {
        position,
        normal,
        color,
    } in vertices(points)
    {
        spaced(
            out,
            position.into_iter().chain(normal.into_iter().flatten()),
        )?;
        if let Some([red, green, blue]) = color {
            write!(out, " {}", u32::from_be_bytes([0, red, green, blue]))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Position, colour, normal: the order of CloudCompare.
pub(crate) fn xyz(out: &mut impl Write, points: &Points) -> io::Result<()> {
    for Vertex {
        position,
        normal,
        color,
    } in vertices(points)
    {
        spaced(out, position)?;
        if let Some([red, green, blue]) = color {
            write!(out, " {red} {green} {blue}")?;
        }
        if let Some(normal) = normal {
            write!(out, " ")?;
            spaced(out, normal)?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(crate) fn csv(csv: &mut CsvWriter, points: &Points) -> io::Result<()> {
    let dimensions = points.coordinates.ncols();
    for axis in 0..dimensions {
        match points.names.get(axis) {
            Some(name) if points.names.len() == dimensions => csv.text(name)?,
            _ if dimensions <= 3 => csv.text(["x", "y", "z"][axis])?,
            _ => csv.text(&format!("x{}", axis + 1))?,
        }
    }
    let colors = points.colors.iter().flat_map(|_| ["red", "green", "blue"]);
    csv.header(
        &colors
            .chain(points.normals.iter().flat_map(|_| ["nx", "ny", "nz"]))
            .collect::<Vec<_>>(),
    )?;
    for (row, Vertex { normal, color, .. }) in
        points.coordinates.rows().into_iter().zip(vertices(points))
    {
        row.iter().try_for_each(|&value| csv.number(value))?;
        color
            .into_iter()
            .flatten()
            .try_for_each(|value| csv.integer(value.into()))?;
        normal
            .into_iter()
            .flatten()
            .try_for_each(|value| csv.number(value))?;
        csv.end_row()?;
    }
    Ok(())
}

/// Numbers parted by spaces, each in the shortest form that reads back the same.
pub(crate) fn spaced(
    out: &mut impl Write,
    values: impl IntoIterator<Item = f64>,
) -> io::Result<()> {
    let mut buffer = ryu::Buffer::new();
    for (position, value) in values.into_iter().enumerate() {
        out.write_all(if position == 0 { b"" } else { b" " })?;
        out.write_all(buffer.format(value).as_bytes())?;
    }
    Ok(())
}
