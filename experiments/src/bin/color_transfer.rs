//! Figure 1: colour transfer by ASPOT, Sinkhorn and APDAGD.

fn main() -> std::process::ExitCode {
    experiments::main::<experiments::color_transfer::ColorTransfer>()
}
