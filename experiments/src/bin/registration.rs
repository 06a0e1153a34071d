//! Figure 3: point cloud registration.

fn main() -> std::process::ExitCode {
    experiments::main::<experiments::registration::Registration>()
}
