//! LZF, the compression of PCD files.

/// The `length` bytes that `packed` stands for, or `None` if it is damaged.
pub(super) fn unpack(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (run, low) = (usize::from(control >> 5), usize::from(control & 31));
        if run == 0 {
            bytes.extend_from_slice(packed.split_off(..=low)?);
        } else {
            let extra = if run == 7 {
                usize::from(*packed.split_off_first()?)
            } else {
                0
            };
            let distance = (low << 8) + usize::from(*packed.split_off_first()?) + 1;
            let start = bytes.len().checked_sub(distance)?;
            // The copy may overlap its own output, so it goes byte by byte.
            for position in start..start + run + extra + 2 {
                bytes.push(bytes[position]);
            }
        }
        if bytes.len() > length {
            return None;
        }
    }
    (bytes.len() == length).then_some(bytes)
}
