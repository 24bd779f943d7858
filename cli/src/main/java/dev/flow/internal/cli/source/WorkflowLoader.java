package dev.flow.internal.cli.source;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.text.TextFile;
import dev.flow.run.Program;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Loads a {@link Program} from the source file, folder, jar or Maven project that {@code
 * --workflow} names, building it if needed.
 */
public final class WorkflowLoader {
  private static final Pattern WORKFLOW_ANNOTATION =
      Pattern.compile("@\\s*(dev\\.flow\\.)?(Job|Array|OnDemand|Include)\\b");
  // Deep enough for src/main/java and a package, and shallow enough for a home folder.
  private static final int SEARCH_DEPTH = 8;

  private final BuildCache cache;
  private final Map<String, String> environment;
  private final Consumer<String> messages;

  private record Candidate(String className, CompiledCode build) {}

  /**
   * Creates a loader.
   *
   * @param environment the environment variables for Maven, if a build needs it
   * @param messages receives a progress message when Maven starts
   */
  public WorkflowLoader(
      Path cacheFolder, Map<String, String> environment, Consumer<String> messages) {
    this.cache = new BuildCache(cacheFolder.resolve("builds"));
    this.environment = environment;
    this.messages = messages;
  }

  /** Whether a folder is a Maven project or directly contains a workflow's source file. */
  public static boolean containsWorkflow(Path folder) {
    return MavenProject.isAt(folder) || !workflowFiles(folder, 1).isEmpty();
  }

  public Program load(WorkflowOrigin origin) {
    origin.libraries().stream()
        .filter(Files::notExists)
        .findFirst()
        .ifPresent(
            missing -> {
              throw new FlowException(
                  "the library %s does not exist. Check --classpath.".formatted(missing));
            });
    List<Candidate> candidates =
        build(origin).stream()
            .flatMap(
                build ->
                    Program.workflowsIn(build.classes()).stream()
                        .map(name -> new Candidate(name, build)))
            .toList();
    return load(
        choose(
            origin.className().isPresent() ? candidates : withoutIncluded(candidates, origin),
            origin),
        origin);
  }

  /**
   * Drops the candidates that another candidate includes. An included workflow is chosen only if
   * the user names it.
   */
  private static List<Candidate> withoutIncluded(
      List<Candidate> candidates, WorkflowOrigin origin) {
    if (candidates.size() < 2) {
      return candidates;
    }
    Map<Candidate, Program> programs = new HashMap<>();
    candidates.forEach(candidate -> programs.put(candidate, load(candidate, origin)));
    return candidates.stream()
        .filter(
            candidate ->
                programs.values().stream()
                    .noneMatch(other -> includes(other, requireNonNull(programs.get(candidate)))))
        .toList();
  }

  private static Program load(Candidate chosen, WorkflowOrigin origin) {
    List<Path> classPath =
        Stream.of(
                List.of(chosen.build().classes()),
                chosen.build().dependencies(),
                origin.libraries())
            .flatMap(List::stream)
            .toList();
    BuildHash digest = new BuildHash().add(chosen.build().digest());
    origin.libraries().forEach(digest::addContents);
    return Program.load(
            chosen.className(),
            classPath,
            origin.toProperties(chosen.className(), digest.toString()))
        .withSources(chosen.build().sources());
  }

  /** Removes cached builds that have not been used for this long. */
  public void pruneBuildCache(Duration maxIdleTime) {
    cache.prune(maxIdleTime);
  }

  private List<CompiledCode> build(WorkflowOrigin origin) {
    Path location = origin.location();
    if (Files.notExists(location)) {
      throw new FlowException(
          "%s does not exist. Give -w a .java file, a folder, a jar or a Maven project."
              .formatted(location));
    } else if (MavenProject.isAt(location)) {
      return new MavenProject(location, cache).build(environment, messages);
    } else if (!Files.isDirectory(location) && isJava(location)) {
      return compile(List.of(location), origin);
    } else if (!Files.isDirectory(location) || holdsOnlyClasses(location)) {
      return List.of(
          new CompiledCode(
              location, List.of(), new BuildHash().addContents(location).toString(), List.of()));
    }
    return compile(
        origin.searched() ? findWorkflowSources(origin) : javaFiles(location, Integer.MAX_VALUE),
        origin);
  }

  /**
   * Whether a folder has compiled workflows and no workflow sources. Classes next to their sources
   * may be out of date.
   */
  private static boolean holdsOnlyClasses(Path folder) {
    return !Program.workflowsIn(folder).isEmpty() && workflowFiles(folder, SEARCH_DEPTH).isEmpty();
  }

  private List<CompiledCode> compile(List<Path> files, WorkflowOrigin origin) {
    return files.isEmpty()
        ? List.of()
        : List.of(new SourceCompiler(files, origin.libraries(), cache).build());
  }

  /**
   * Finds the source files that look like workflows. Other Java files are skipped, since they may
   * be unrelated and may not even compile.
   */
  private static List<Path> findWorkflowSources(WorkflowOrigin origin) {
    List<Path> topLevel = workflowFiles(origin.location(), 1);
    List<Path> found =
        topLevel.isEmpty() ? workflowFiles(origin.location(), SEARCH_DEPTH) : topLevel;
    List<Path> named =
        origin.className().stream()
            .flatMap(
                name -> found.stream().filter(file -> file.endsWith(simpleName(name) + ".java")))
            .toList();
    return named.isEmpty() ? found : named;
  }

  private static boolean includes(Program outer, Program inner) {
    // Classes are compared by name, since each program has its own class loader.
    String name = inner.definition().getClass().getName();
    return outer.definition().inclusions().stream()
        .anyMatch(inclusion -> inclusion.workflow().getClass().getName().equals(name));
  }

  private static List<Path> workflowFiles(Path folder, int depth) {
    return javaFiles(folder, depth).stream()
        .filter(
            file ->
                Files.isReadable(file) && WORKFLOW_ANNOTATION.matcher(TextFile.read(file)).find())
        .toList();
  }

  private static List<Path> javaFiles(Path folder, int depth) {
    return VisibleFileLister.javaFiles(folder, depth).stream()
        .filter(file -> !file.endsWith("module-info.java"))
        .toList();
  }

  private static boolean isJava(Path file) {
    return file.toString().toLowerCase(Locale.ROOT).endsWith(".java");
  }

  private static Candidate choose(List<Candidate> candidates, WorkflowOrigin origin) {
    if (candidates.isEmpty()) {
      throw new FlowException(
          "there is no workflow in %s. A workflow is a class with @Job or @Array methods; name its file with -w, and build a jar or project with flow-processor."
              .formatted(origin.location()));
    }
    List<Candidate> exact =
        candidates.stream()
            .filter(candidate -> origin.className().equals(Optional.of(candidate.className())))
            .toList();
    List<Candidate> matching =
        !exact.isEmpty()
            ? exact
            : candidates.stream()
                .filter(
                    candidate ->
                        origin
                            .className()
                            .map(name -> candidate.className().endsWith("." + name))
                            .orElse(true))
                .toList();
    if (matching.size() == 1) {
      return matching.get(0);
    }
    String problem =
        matching.isEmpty()
            ? "no workflow class " + origin.className().orElseThrow()
            : "several workflows";
    throw new FlowException(
        "%s has %s. Choose one with --class: %s."
            .formatted(
                origin.location(),
                problem,
                candidates.stream().map(Candidate::className).collect(joining(", "))));
  }

  private static String simpleName(String className) {
    return className.substring(className.lastIndexOf('.') + 1);
  }
}
