//! Removing half-written files when a signal ends the process.

/// What shells report for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Signals that the caller has chosen to ignore, as `nohup` does, stay ignored.
pub fn clean_up_on_signals() {
    // This takes all of its signals, or none if any is ignored.
    if ctrlc::try_set_handler(clean_up_and_exit).is_err() {
        #[cfg(unix)]
        watch_those_not_ignored();
    }
}

fn clean_up_and_exit() {
    pot_io::discard_staged();
    std::process::exit(INTERRUPTED);
}

#[cfg(unix)]
fn watch_those_not_ignored() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let bit = |signal: i32| 1 << (signal - 1);
    // Only Linux lists them. Elsewhere, assume the two that `nohup` and shells ignore.
    let ignored = ignored_signals().unwrap_or(bit(SIGHUP) | bit(SIGINT));
    let watched = [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(|&signal| ignored & bit(signal) == 0);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(watched) {
        std::thread::spawn(move || signals.forever().for_each(|_| clean_up_and_exit()));
    }
}

#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}
