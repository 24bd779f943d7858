package dev.flow.internal.software;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.process.OptionalProgramQuery;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.store.code.CodeSnapshot;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SourceVersions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Keeps a copy of a workflow's source with a run, and notes its git commit. */
public final class SourceRecorder {
  private static final Duration GIT_TIMEOUT = Duration.ofSeconds(5);
  private static final Pattern COMMIT = Pattern.compile("# branch\\.oid ([0-9a-f]{40,})");

  private SourceRecorder() {}

  /**
   * Records the present state of the source.
   *
   * @param main the file that declares the workflow
   */
  public static void record(
      RunFolder run,
      Path workflowDir,
      Path main,
      List<Path> files,
      Map<String, String> environment) {
    Path base = workflowDir;
    for (Path file : files) {
      while (!file.startsWith(base)) {
        base = requireNonNull(base.getParent());
      }
    }
    Optional<String> status = gitStatus(workflowDir, environment);
    SourceVersions.add(
        run,
        new SourceVersions.Version(
            Instant.now(),
            CodeSnapshot.addSources(base, files, run),
            base.relativize(main).toString(),
            status.map(COMMIT::matcher).filter(Matcher::find).map(commit -> commit.group(1)),
            status.stream()
                .flatMap(String::lines)
                .anyMatch(
                    line ->
                        !line.startsWith("#")
                            && (!line.startsWith("?") || isAmong(line.substring(2), files)))));
  }

  /** Other untracked files, such as results, say nothing about the source. */
  private static boolean isAmong(String untracked, List<Path> files) {
    return files.stream()
        .anyMatch(file -> file.toString().contains("/" + untracked.replaceFirst("^\\./", "")));
  }

  private static Optional<String> gitStatus(Path folder, Map<String, String> environment) {
    if (Stream.iterate(folder, Objects::nonNull, Path::getParent)
        .noneMatch(parent -> Files.exists(parent.resolve(".git")))) {
      return Optional.empty();
    }
    List<String> command =
        List.of(
            "git",
            "--no-optional-locks",
            "-c",
            "core.quotePath=false",
            "status",
            "--porcelain=v2",
            "--branch",
            "--no-ahead-behind",
            "--",
            ".");
    return OptionalProgramQuery.of(
        ProcessBuilders.builder(command, environment).directory(folder.toFile()), GIT_TIMEOUT);
  }
}
