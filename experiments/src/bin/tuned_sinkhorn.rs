//! Figure 2: classical against tuned Sinkhorn.

fn main() -> std::process::ExitCode {
    experiments::main::<experiments::tuned_sinkhorn::TunedSinkhorn>()
}
