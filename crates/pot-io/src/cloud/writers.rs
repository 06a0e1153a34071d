//! Writing PLY, PCD, STL, XYZ and CSV. Text keeps every bit of each `f64`.

use std::io::{self, Write};

use super::stl::TITLE_BYTES;
use crate::{CsvWriter, Points};

struct Vertex {
    position: [f64; 3],
    normal: Option<[f64; 3]>,
    color: Option<[u8; 3]>,
}

fn vertices(points: &Points) -> impl Iterator<Item = Vertex> {
    (0..points.coordinates.nrows()).map(|row| Vertex {
        position: points.position(row),
        normal: points.normals.as_ref().map(|normals| normals[row]),
        color: points.colors.as_ref().map(|colors| colors[row]),
    })
}

fn floats(out: &mut impl Write, vector: [f64; 3]) -> io::Result<()> {
    out.write_all(
        vector
            .map(|value| (value as f32).to_le_bytes())
            .as_flattened(),
    )
}

pub(super) fn ply(out: &mut impl Write, points: &Points, float: bool) -> io::Result<()> {
    let count = points.coordinates.nrows();
    writeln!(
        out,
        "ply\nformat binary_little_endian 1.0\nelement vertex {count}"
    )?;
    let real = if float { "float" } else { "double" };
    let groups = [
        (true, real, ["x", "y", "z"]),
        (points.normals.is_some(), real, ["nx", "ny", "nz"]),
        (points.colors.is_some(), "uchar", ["red", "green", "blue"]),
    ];
    for (_, scalar, names) in groups.iter().filter(|group| group.0) {
        names
            .iter()
            .try_for_each(|name| writeln!(out, "property {scalar} {name}"))?;
    }
    if !points.triangles.is_empty() {
        let count = points.triangles.len();
        writeln!(
            out,
            "element face {count}\nproperty list uchar int vertex_indices"
        )?;
    }
    writeln!(out, "end_header")?;
    for vertex in vertices(points) {
        for vector in [Some(vertex.position), vertex.normal].into_iter().flatten() {
            match float {
                true => floats(out, vector)?,
                false => out.write_all(vector.map(f64::to_le_bytes).as_flattened())?,
            }
        }
        vertex.color.map_or(Ok(()), |color| out.write_all(&color))?;
    }
    points.triangles.iter().try_for_each(|triangle| {
        out.write_all(&[3])?;
        out.write_all(
            triangle
                .map(|row| (row as u32).to_le_bytes())
                .as_flattened(),
        )
    })
}

pub(super) fn stl(out: &mut impl Write, points: &Points) -> io::Result<()> {
    let count = u32::try_from(points.triangles.len()).map_err(io::Error::other)?;
    write!(out, "{:TITLE_BYTES$}", "partial-ot")?;
    out.write_all(&count.to_le_bytes())?;
    for triangle in &points.triangles {
        let [a, b, c] = triangle.map(|row| points.position(row));
        let [u, v] = [b, c].map(|corner| [0, 1, 2].map(|axis| corner[axis] - a[axis]));
        let normal = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i]);
        let length = normal[0]
            .hypot(normal[1])
            .hypot(normal[2])
            .max(f64::MIN_POSITIVE);
        for vector in [normal.map(|value| value / length), a, b, c] {
            floats(out, vector)?;
        }
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

/// ASCII, so that `float` only declares a type and costs no digits. Widely used readers also take
/// binary doubles in a PCD file for zeros.
pub(super) fn pcd(out: &mut impl Write, points: &Points, float: bool) -> io::Result<()> {
    let size = if float { "4" } else { "8" };
    let mut fields = Vec::from(["x", "y", "z"].map(|name| [name, size, "F", "1"]));
    if points.normals.is_some() {
        fields.extend(["normal_x", "normal_y", "normal_z"].map(|name| [name, "4", "F", "1"]));
    }
    if points.colors.is_some() {
        fields.push(["rgb", "4", "U", "1"]);
    }
    writeln!(
        out,
        "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7"
    )?;
    for (position, keyword) in ["FIELDS", "SIZE", "TYPE", "COUNT"].into_iter().enumerate() {
        let values: Vec<_> = fields.iter().map(|field| field[position]).collect();
        writeln!(out, "{keyword} {}", values.join(" "))?;
    }
    let count = points.coordinates.nrows();
    writeln!(
        out,
        "WIDTH {count}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {count}\nDATA ascii"
    )?;
    for vertex in vertices(points) {
        spaced(
            out,
            vertex
                .position
                .into_iter()
                .chain(vertex.normal.into_iter().flatten()),
        )?;
        if let Some([red, green, blue]) = vertex.color {
            write!(out, " {}", u32::from_be_bytes([0, red, green, blue]))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Position, colour, normal: the order of CloudCompare.
pub(super) fn xyz(out: &mut impl Write, points: &Points) -> io::Result<()> {
    for vertex in vertices(points) {
        spaced(out, vertex.position)?;
        if let Some([red, green, blue]) = vertex.color {
            write!(out, " {red} {green} {blue}")?;
        }
        if let Some(normal) = vertex.normal {
            write!(out, " ")?;
            spaced(out, normal)?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(super) fn csv(csv: &mut CsvWriter, points: &Points) -> io::Result<()> {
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
