//! LZF, the compression of PCD files.

/// Fills `bytes` with what `packed` stands for. Gives `None` if it is damaged.
pub(super) fn unpack(mut packed: &[u8], bytes: &mut [u8]) -> Option<()> {
    let mut end = 0;
    while let Some(&control) = packed.split_off_first() {
        let (mut run, low, start) = (usize::from(control >> 5), usize::from(control & 31), end);
        if run == 0 {
            end += low + 1;
            bytes
                .get_mut(start..end)?
                .copy_from_slice(packed.split_off(..=low)?);
            continue;
        }
        if run == 7 {
            run += usize::from(*packed.split_off_first()?);
        }
        let distance = (low << 8) + usize::from(*packed.split_off_first()?) + 1;
        end += run + 2;
        let window = bytes.get_mut(start.checked_sub(distance)?..end)?;
        // The copy may overlap its own output, so it goes byte by byte.
        for position in distance..window.len() {
            window[position] = window[position - distance];
        }
    }
    (end == bytes.len()).then_some(())
}
