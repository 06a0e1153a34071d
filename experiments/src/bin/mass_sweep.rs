//! Figures 5 and 6: the iterations that registration takes at each mass.

fn main() -> std::process::ExitCode {
    experiments::main::<experiments::mass_sweep::MassSweep>()
}
