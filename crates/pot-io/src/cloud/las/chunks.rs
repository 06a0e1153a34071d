//! A file's point records, a batch at a time. LAZ packs them in chunks, which unpack in parallel.

use std::io::Cursor;

use laz::laszip::ChunkTable;
use laz::record::{
    LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor,
};
use laz::{LazItem, LazItemRecordBuilder, LazVlr};
use rayon::prelude::*;

use super::file::{File, cut_off, damaged};
use crate::cloud::faults;
use crate::guard::guarded;
use crate::{Error, Result, memory};

/// Twenty chunks of the usual size.
pub(super) const BATCH_POINTS: usize = 1_000_000;
/// The compressor that came before chunks, by its number in the LAZ record.
const UNCHUNKED: [u8; 2] = [1, 0];
/// What the coder's models take for each byte of a record, with room to spare.
pub(super) const MODEL_BYTES: usize = 16 << 10;

struct Chunk<'a> {
    packed: &'a [u8],
    count: usize,
}

/// Hands `sink` every point record in order, some whole records at a time.
pub(super) fn for_each_batch(file: &File, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    let length = file.record_length();
    if !file.is_compressed() || file.count == 0 {
        let records = (file.points.get(..file.count.saturating_mul(length)))
            .ok_or_else(|| faults::cut_off(file.count, file.points.len() / length, "points"))?;
        return records.chunks(BATCH_POINTS * length).try_for_each(sink);
    }
    let (vlr, is_chunked) = compression(file)?;
    let chunks = match is_chunked {
        true => chunks(file, &vlr)?,
        false => vec![Chunk {
            packed: file.points,
            count: file.count,
        }],
    };
    let largest = chunks.iter().map(|chunk| chunk.count).max().unwrap_or(1);
    for batch in chunks.chunks(BATCH_POINTS.div_ceil(largest)) {
        let unpack = |chunk| unpack(file, chunk, vlr.items(), is_chunked);
        let unpacked: Vec<_> = batch.par_iter().map(unpack).collect();
        unpacked
            .into_iter()
            .try_for_each(|records| sink(&records?))?;
    }
    Ok(())
}

/// How the file is compressed, and whether in chunks.
fn compression(file: &File) -> Result<(LazVlr, bool)> {
    let data = (file.find(LazVlr::USER_ID, LazVlr::RECORD_ID))
        .ok_or_else(|| damaged("the points are compressed, and no VLR says how"))?;
    let expected =
        LazItemRecordBuilder::default_for_point_format_id(file.number, file.format.extra_bytes);
    let parts =
        |items: &[LazItem]| Vec::from_iter(items.iter().map(|it| (it.item_type(), it.size())));
    match (LazVlr::from_buffer(data), expected) {
        (Ok(vlr), Ok(expected)) if parts(vlr.items()) == parts(&expected) => {
            Ok((vlr, !data.starts_with(&UNCHUNKED)))
        }
        _ => Err(damaged("its LAZ record does not suit its point format")),
    }
}

fn chunks<'a>(file: &File<'a>, vlr: &LazVlr) -> Result<Vec<Chunk<'a>>> {
    let too_short = || cut_off("its compressed points");
    let (&offset, mut rest) = file.points.split_first_chunk().ok_or_else(too_short)?;
    // A program that could not go back to fill in the table's place gives it at the very end.
    let offset = match i64::from_le_bytes(offset) {
        -1 => i64::from_le_bytes(*file.bytes.last_chunk().ok_or_else(too_short)?),
        offset => offset,
    };
    let table = (file.bytes.get(offset as usize..))
        .filter(|_| offset > file.header.offset_to_point_data.into())
        .ok_or_else(too_short)?;
    let &[.., a, b, c, d] = table.first_chunk::<8>().ok_or_else(too_short)?;
    let entries = u32::from_le_bytes([a, b, c, d]) as usize;
    // Each chunk starts with one record as it is, though the last may be empty.
    if entries > rest.len() / file.record_length() + 1 {
        return Err(damaged_points());
    }
    memory::ensure(entries, 2 * size_of::<u64>())?;
    let is_variable = vlr.uses_variable_size_chunks();
    let table = guarded(|| ChunkTable::read(&mut Cursor::new(table), is_variable))
        .ok_or_else(damaged_points)?
        .map_err(|_| cut_off("its table of chunks"))?;

    let (mut chunks, mut left) = (Vec::new(), file.count);
    for entry in &table {
        let packed = rest
            .split_off(..entry.byte_count as usize)
            .ok_or_else(damaged_points)?;
        let count = match is_variable {
            true => entry.point_count as usize,
            false => left.min(vlr.chunk_size() as usize),
        };
        left = left.checked_sub(count).ok_or_else(damaged_points)?;
        if count > 0 {
            memory::push(&mut chunks, Chunk { packed, count })?;
        }
    }
    match left {
        0 => Ok(chunks),
        _ => Err(faults::cut_off(file.count, file.count - left, "points")),
    }
}

fn unpack(file: &File, chunk: &Chunk, items: &Vec<LazItem>, is_chunked: bool) -> Result<Vec<u8>> {
    let length = file.record_length();
    if file.format.is_extended && !has_whole_layers(file, chunk) {
        return Err(damaged_points());
    }
    let mut records = memory::zeroed(chunk.count.saturating_mul(length))?;
    memory::ensure(1, MODEL_BYTES * length + chunk.packed.len())?;
    let decode = || {
        let input = Cursor::new(chunk.packed);
        let mut decoder: Box<dyn RecordDecompressor<_>> = match file.format.is_extended {
            true => Box::new(LayeredPointRecordDecompressor::new(input)),
            false => Box::new(SequentialPointRecordDecompressor::new(input)),
        };
        decoder.set_fields_from(items).ok()?;
        for record in records.chunks_exact_mut(length) {
            decoder.decompress_next(record).ok()?;
        }
        Some(decoder.get().position() as usize)
    };
    // LAZ has no checksum, but damage rarely leaves the decoder at the very end of its chunk.
    match guarded(decode).flatten() {
        Some(used) if used == chunk.packed.len() || !is_chunked => Ok(records),
        _ => Err(damaged_points()),
    }
}

/// In the point formats of LAS 1.4, a chunk's first record is followed by the number of points and
/// by the length of each layer of fields.
fn has_whole_layers(file: &File, chunk: &Chunk) -> bool {
    const BASIC_LAYERS: usize = 9;
    let format = file.format;
    let optional = [format.has_color, format.has_nir, format.has_waveform].map(usize::from);
    let layers = BASIC_LAYERS + optional.iter().sum::<usize>() + usize::from(format.extra_bytes);
    let (start, end) = (
        file.record_length(),
        file.record_length() + 4 * (1 + layers),
    );
    chunk.packed.get(start..end).is_some_and(|head| {
        let mut numbers = head
            .as_chunks()
            .0
            .iter()
            .map(|&it| u32::from_le_bytes(it) as usize);
        numbers.next() == Some(chunk.count) && end + numbers.sum::<usize>() == chunk.packed.len()
    })
}

fn damaged_points() -> Error {
    Error::invalid("the compressed points are damaged, or are not as many as the header says")
}
