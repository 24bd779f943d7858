package dev.flow.internal.startup;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Runs a small workflow with the real commands, to see which classes they and the workers load. */
final class ClassLoadingTrial {
  private static final String WORKFLOW =
      """
      import dev.flow.*;
      import java.nio.file.*;
      import java.util.*;

      class Training {
        record Item(String name, Path file, double weight) {}

        @Job(mem = "256M", time = "10m")
        List<Item> list(@RunDir Path dir, int count) throws Exception {
          Path file = Files.writeString(dir.resolve("input"), "text");
          return java.util.stream.IntStream.range(0, count).mapToObj(n -> new Item("item " + n, file, n)).toList();
        }

        @Array
        long measure(@Result("list") Item item, List<String> tags, Context context) {
          return item.weight() > 0 ? tags.size() : context.shellOutput("cat {}", item.file()).length();
        }

        @Job
        Map<String, Long> total(@Result("measure") List<Long> sizes) {
          return Map.of("total", sizes.stream().mapToLong(Long::longValue).sum());
        }
      }
      """;

  private static final String CLASS_LIST_PREFIX = "classes-";

  private final Path folder;
  private final Path flowJar;

  /**
   * The lines of two class lists: one for commands, and one for workers and detached dispatchers.
   */
  record ClassLists(Set<String> ofCommands, Set<String> ofEngine) {}

  ClassLoadingTrial(Path folder, Path flowJar) {
    this.folder = folder;
    this.flowJar = flowJar;
  }

  ClassLists run() throws IOException, InterruptedException {
    Files.createDirectories(folder);
    try {
      Files.writeString(folder.resolve("Training.java"), WORKFLOW);
      runFlowCommand("submit", "--count", "100", "--tags", "a");
      runFlowCommand(
          "submit", "--count", "101", "--tags", "a", "--workers", "2", "--json", "--detach");
      runFlowCommand("status", "last", "--wait");
      runFlowCommand("retry", "last", "--json");
      runFlowCommand("submit", "--count", "102", "--tags", "a", "--dry-run", "--executor", "slurm");
      return readClassLists();
    } finally {
      FileOperations.deleteTree(folder);
    }
  }

  private void runFlowCommand(String... arguments) throws IOException, InterruptedException {
    ProcessBuilder builder = new ProcessBuilder().directory(folder.toFile());
    Map<String, String> environment = builder.environment();
    environment.keySet().removeIf(name -> name.startsWith("FLOW_") || name.startsWith("XDG_"));
    environment.put("HOME", folder.toString());
    environment.put("XDG_CACHE_HOME", folder.resolve("cache").toString());
    // An environment variable reaches the workers too. Each JVM replaces %p with its pid.
    environment.merge(
        "JAVA_TOOL_OPTIONS",
        "-XX:TieredStopAtLevel=1 -XX:DumpLoadedClassList=" + CLASS_LIST_PREFIX + "%p",
        (existing, added) -> existing + " " + added);
    JvmRunner.run(
        builder,
        Stream.concat(Stream.of("-jar", flowJar.toString()), Stream.of(arguments)).toList());
  }

  private ClassLists readClassLists() throws IOException {
    ClassLists classes = new ClassLists(new LinkedHashSet<>(), new LinkedHashSet<>());
    // Each list is in its JVM's working directory: for a detached dispatcher, the run's folder.
    try (Stream<Path> lists =
        Files.walk(folder)
            .filter(file -> FileOperations.name(file).startsWith(CLASS_LIST_PREFIX))) {
      for (Path list : lists.toList()) {
        List<String> lines = readClassList(list);
        boolean isCommand = lines.contains("dev/flow/cli/Main");
        classes.ofCommands().addAll(lines);
        // The dry run loads many of the classes that a dispatcher needs for a cluster.
        lines.stream()
            .filter(line -> !isCommand || line.matches("(@\\S+ )?dev/flow/internal/executor/.*"))
            .forEach(classes.ofEngine()::add);
      }
    }
    return classes;
  }

  /**
   * Reads a class list, dropping the workflow's own classes and the ids, which are valid only
   * within one list.
   */
  private static List<String> readClassList(Path list) throws IOException {
    String text = Files.readString(list);
    // A worker may have been killed in the middle of a line.
    return text.substring(0, text.lastIndexOf('\n') + 1)
        .lines()
        .filter(line -> !line.contains(" source: ") && !line.matches("(@\\S+ )?Training.*"))
        .map(line -> line.replaceFirst(" id: \\d+$", ""))
        .toList();
  }
}
