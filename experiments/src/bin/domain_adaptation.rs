//! Figure 7: domain adaptation on two moons.

fn main() -> std::process::ExitCode {
    experiments::main::<experiments::domain_adaptation::DomainAdaptation>()
}
