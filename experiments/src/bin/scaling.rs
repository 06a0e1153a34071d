//! Figure 4: ASPOT's time against the size of the problem.

fn main() -> std::process::ExitCode {
    experiments::main::<experiments::scaling::Scaling>()
}
