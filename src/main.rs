fn main() -> std::process::ExitCode {
    tertium::main()
}
