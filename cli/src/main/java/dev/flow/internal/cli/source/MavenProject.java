package dev.flow.internal.cli.source;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.text.TextFile;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Builds a Maven project with the user's own Maven, unless nothing in it has changed. */
final class MavenProject {
  private static final String POM = "pom.xml";
  private static final String CLASSES = "target/classes";
  private static final String CLASSPATH_FILE = "target/flow-classpath.txt";
  private static final String BUILD_CLASSPATH_GOAL =
      "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:build-classpath";
  private static final Pattern MODULE = Pattern.compile("<module>\\s*([^<]+?)\\s*</module>");
  private static final Pattern STANDARD_FOLDERS =
      Pattern.compile("(^|/)(target|src/main|src/test)/");
  private static final int MAX_ERROR_LINES = 40;

  private final Path project;
  private final Path root;
  private final BuildCache cache;

  MavenProject(Path location, BuildCache cache) {
    this.project = location.endsWith(POM) ? requireNonNull(location.getParent()) : location;
    this.root = rootOf(project);
    this.cache = cache;
  }

  static boolean isAt(Path location) {
    return location.endsWith(POM) || Files.isRegularFile(location.resolve(POM));
  }

  /**
   * Builds the project if needed, and returns the compiled code of the project and of each module.
   */
  List<CompiledCode> build(Map<String, String> environment, Consumer<String> messages) {
    BuildHash inputs = new BuildHash();
    withModules(root).flatMap(MavenProject::inputsOf).forEach(inputs::addContents);
    String inputDigest = inputs.toString();
    String key = new BuildHash().add(project).toString();
    if (!cache.readMetadata(key).equals(List.of(inputDigest, outputDigest()))) {
      // Maven compares modification times, and would miss a source restored with its old timestamp.
      // Backdating the classes forces a recompile.
      withModules(root)
          .flatMap(
              module ->
                  VisibleFileLister.files(module.resolve(CLASSES), Integer.MAX_VALUE).stream())
          .forEach(output -> output.toFile().setLastModified(1));
      messages.accept("Building " + project + " with Maven");
      runMaven(environment);
      cache.writeMetadata(key, List.of(inputDigest, outputDigest()));
    }
    String digest = outputDigest();
    return withModules(project)
        .filter(module -> Files.isDirectory(module.resolve(CLASSES)))
        .map(
            module ->
                new CompiledCode(
                    module.resolve(CLASSES), dependenciesOf(module), digest, sourcesOf(module)))
        .toList();
  }

  /**
   * A module's build inputs: its POM, {@code src/main}, and any Java files outside the standard
   * folders.
   */
  private static Stream<Path> inputsOf(Path module) {
    Stream<Path> otherSources =
        VisibleFileLister.javaFiles(module, Integer.MAX_VALUE).stream()
            .filter(file -> !STANDARD_FOLDERS.matcher(module.relativize(file).toString()).find());
    return Stream.concat(Stream.of(module.resolve(POM), module.resolve("src/main")), otherSources);
  }

  private static List<Path> sourcesOf(Path module) {
    return Stream.concat(
            Stream.of(module.resolve(POM)),
            VisibleFileLister.javaFiles(module.resolve("src/main"), Integer.MAX_VALUE).stream())
        .toList();
  }

  private String outputDigest() {
    BuildHash outputs = new BuildHash();
    withModules(root)
        .forEach(
            module ->
                outputs
                    .addContents(module.resolve(CLASSES))
                    .addContents(module.resolve(CLASSPATH_FILE)));
    return outputs.toString();
  }

  private void runMaven(Map<String, String> environment) {
    Path wrapper = root.resolve("mvnw");
    List<String> command =
        new ArrayList<>(
            List.of(
                Files.isExecutable(wrapper) ? wrapper.toString() : "mvn",
                "--batch-mode",
                "--quiet",
                "compile",
                BUILD_CLASSPATH_GOAL,
                "-Dmdep.outputFile=" + CLASSPATH_FILE,
                "-DincludeScope=runtime"));
    if (!root.equals(project)) {
      command.addAll(
          List.of(
              "--also-make",
              "--projects",
              withModules(project)
                  .map(module -> root.relativize(module).toString())
                  .collect(joining(","))));
    }

    try {
      Process maven =
          ProcessBuilders.builder(command, environment)
              .directory(root.toFile())
              .redirectErrorStream(true)
              .start();
      maven.getOutputStream().close();
      String output = new String(maven.getInputStream().readAllBytes(), UTF_8);
      if (maven.onExit().join().exitValue() != 0) {
        throw new FlowException(
            "Maven cannot build %s.\n%s".formatted(project, errorSummary(output)));
      }
    } catch (IOException e) {
      throw new FlowException(
          "cannot run mvn to build %s. Put Maven on PATH, or give -w the project's jar."
              .formatted(project),
          e);
    }
  }

  private static String errorSummary(String output) {
    return output
        .replaceAll("\033\\[[\\d;]*m", "")
        .lines()
        .takeWhile(line -> !line.contains("To see the full stack trace"))
        .filter(line -> !line.strip().matches("(\\[ERROR])?"))
        .distinct()
        .limit(MAX_ERROR_LINES)
        .collect(joining("\n"));
  }

  private static List<Path> dependenciesOf(Path module) {
    Path list = module.resolve(CLASSPATH_FILE);
    String text = Files.exists(list) ? TextFile.read(list).strip() : "";
    return text.isEmpty()
        ? List.of()
        : Stream.of(text.split(File.pathSeparator, -1)).map(Path::of).toList();
  }

  /**
   * Finds the outermost project that contains the module. Maven runs there, so that it can resolve
   * sibling modules.
   */
  private static Path rootOf(Path module) {
    Path parent = module.getParent();
    return parent != null && modulesOf(parent).anyMatch(module::equals) ? rootOf(parent) : module;
  }

  private static Stream<Path> withModules(Path folder) {
    return Stream.concat(
        Stream.of(folder),
        modulesOf(folder)
            .filter(module -> !folder.startsWith(module))
            .flatMap(MavenProject::withModules));
  }

  private static Stream<Path> modulesOf(Path folder) {
    if (!Files.isRegularFile(folder.resolve(POM))) {
      return Stream.empty();
    }
    return MODULE
        .matcher(TextFile.read(folder.resolve(POM)))
        .results()
        .map(module -> folder.resolve(module.group(1)).normalize());
  }
}
