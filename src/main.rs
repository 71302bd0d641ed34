//! The `pnet` binary.

fn main() -> std::process::ExitCode {
    pnet_analyzer::run()
}
