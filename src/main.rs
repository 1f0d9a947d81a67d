fn main() -> std::process::ExitCode {
    fbpc::run_command_line()
}
