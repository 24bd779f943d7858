package dev.flow.internal.software.conda;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.process.ProcessTree;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.Durations;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Runs micromamba, mamba or conda to create an environment. */
final class CondaEnvironmentCreator {
  private static final List<String> PROGRAMS = List.of("micromamba", "mamba", "conda");
  // A shell in which conda is a function has these instead of the program on its PATH.
  private static final List<String> PROGRAM_VARIABLES = List.of("MAMBA_EXE", "CONDA_EXE");
  private static final Duration PROGRESS_INTERVAL = Duration.ofSeconds(10);
  private static final int OUTPUT_BYTES_READ = 64 << 10;
  private static final int OUTPUT_CHARS_SHOWN = 4000;
  // Mamba surrounds some errors with its debug log.
  private static final Pattern DEBUG_LINE =
      Pattern.compile("(?m)^(info|debug|trace) +libmamba.*\\R?");
  private static final Pattern CREDENTIALS =
      Pattern.compile("(?<=://)[^/\\s@]+(?=@)|(?<=/t/)[\\w-]+");

  private final Path program;
  private final Map<String, String> environment;
  private final Consumer<String> progress;

  CondaEnvironmentCreator(
      Settings settings, Map<String, String> environment, Consumer<String> progress) {
    this.environment = environment;
    this.progress = progress;
    Optional<String> chosen = settings.find(SettingKeys.CONDA_PROGRAM);
    this.program =
        chosen
            .map(Stream::of)
            .orElseGet(
                () ->
                    Stream.concat(
                        PROGRAMS.stream(),
                        PROGRAM_VARIABLES.stream().map(environment::get).filter(Objects::nonNull)))
            .flatMap(name -> SearchPath.find(name, environment).stream())
            .findFirst()
            .orElseThrow(
                () ->
                    new FlowException(
                        "its conda environment needs %s, which is not on PATH. Install or load it, or set %s."
                            .formatted(
                                chosen.orElse("micromamba, mamba or conda"),
                                SettingKeys.CONDA_PROGRAM.name())));
  }

  void createFromFile(Path prefix, Path file) {
    boolean needsEnvCommand =
        file.toString().matches("(?i).*\\.ya?ml")
            && !FileOperations.name(program).contains("micromamba");
    run(
        needsEnvCommand ? List.of("env", "create") : List.of("create", "--yes"),
        prefix,
        List.of("--file", file.toString()),
        requireNonNull(file.getParent()));
  }

  void createFromSpecs(Path prefix, List<String> specs, Path workflowDir) {
    run(List.of("create", "--yes"), prefix, specs, workflowDir);
  }

  private void run(List<String> subcommand, Path prefix, List<String> arguments, Path folder) {
    Path log = Path.of(prefix + ".log");
    List<String> command =
        Stream.of(
                List.of(program.toString()),
                subcommand,
                List.of("--prefix", prefix.toString()),
                arguments)
            .flatMap(List::stream)
            .toList();
    ProcessBuilder builder =
        ProcessBuilders.builder(command, environment)
            .directory(folder.toFile())
            .redirectInput(new File("/dev/null"))
            .redirectErrorStream(true)
            .redirectOutput(log.toFile());
    // Older versions of "env create" have no --yes.
    builder
        .environment()
        .putAll(Map.of("CONDA_ALWAYS_YES", "true", "MAMBA_ALWAYS_YES", "true", "NO_COLOR", "1"));
    try {
      if (await(builder.start(), log) != 0) {
        throw new FlowException(
            "%s cannot build its conda environment. Correct the packages or channels, and try again. It says:\n%s"
                .formatted(FileOperations.name(program), tailOf(log).indent(2).stripTrailing()));
      }
    } catch (IOException e) {
      throw FileOperations.cannot("run", program, e);
    } finally {
      FileOperations.deleteTreeQuietly(log);
    }
  }

  private int await(Process solver, Path log) {
    try {
      for (Duration waited = PROGRESS_INTERVAL;
          !solver.waitFor(PROGRESS_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
          waited = waited.plus(PROGRESS_INTERVAL)) {
        progress.accept(
            "  %s: %s"
                .formatted(
                    Durations.format(waited),
                    tailOf(log)
                        .lines()
                        .reduce((earlier, later) -> later)
                        .orElse("solving")
                        .strip()));
      }
      return solver.exitValue();
    } catch (InterruptedException e) {
      ProcessTree.of(solver.toHandle()).forEach(ProcessHandle::destroyForcibly);
      Thread.currentThread().interrupt();
      throw new FlowException("the build of its conda environment was interrupted.", e);
    }
  }

  private static String tailOf(Path log) {
    String output = DEBUG_LINE.matcher(FileOperations.tail(log, OUTPUT_BYTES_READ)).replaceAll("");
    String masked = CREDENTIALS.matcher(output).replaceAll("***").strip();
    return masked.substring(Math.max(0, masked.length() - OUTPUT_CHARS_SHOWN));
  }
}
