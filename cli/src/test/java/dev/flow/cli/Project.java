package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flow.FlowException;
import dev.flow.internal.cli.source.WorkflowLoader;
import dev.flow.internal.cli.source.WorkflowOrigin;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.store.FileOperations;
import dev.flow.run.Flow;
import dev.flow.run.Program;
import dev.flow.run.TaskStatus;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A temporary working folder, with a home folder of its own, in which a test runs commands. A
 * {@code flow} command that the test simply waits for runs in this JVM, unless {@code
 * FLOW_TEST_PROCESSES} is set. Workers, detached dispatchers and all other commands are real
 * processes. Workflows can call {@code Probe} to record which calls executed.
 */
final class Project implements BeforeEachCallback, AfterEachCallback {
  static final Path JAR = Path.of(System.getProperty("flow.jar"));
  static final Path CHECKOUT = Path.of(System.getProperty("flow.checkout")).normalize();
  static final String JAVA_HOME = System.getProperty("java.home");

  // Some commands build all of Flow, beside other tests that keep the machine busy.
  private static final Duration TIMEOUT = Duration.ofMinutes(10);
  private static final String IMPORTS =
      "import dev.flow.*; import java.nio.file.*; import java.util.*; ";

  final Map<String, String> environment = new HashMap<>();
  private final List<Process> startedProcesses = new ArrayList<>();
  private final Optional<Path> fixedRoot;
  private Path root;
  private String folderName = "work";
  private FileChannel rootLock;
  private boolean hasNewWorkflow;
  private boolean startsProcesses = System.getenv("FLOW_TEST_PROCESSES") != null;

  /** A command that may still be running. */
  record StartedCommand(Process process, Path out, Path err) {
    CommandResult finish() {
      process.onExit().orTimeout(TIMEOUT.toSeconds(), TimeUnit.SECONDS).join();
      return new CommandResult(process.exitValue(), read(out), read(err));
    }
  }

  Project() {
    this(Optional.empty());
  }

  private Project(Optional<Path> fixedRoot) {
    this.fixedRoot = fixedRoot;
  }

  /** Creates a project at a fixed path. The test waits while another build uses that path. */
  static Project at(Path root) {
    return new Project(Optional.of(root));
  }

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    root =
        fixedRoot.isPresent()
            ? lockAndRecreate(fixedRoot.get())
            : Files.createTempDirectory("flow-test").toRealPath();
    Files.createDirectories(dir());
    Files.copy(CHECKOUT.resolve("cli/src/test/resources/Probe.java"), path("Probe.java"));
    environment.putAll(
        Map.of(
            "HOME",
            root.resolve("home").toString(),
            "PATH",
            System.getenv("PATH"),
            "LANG",
            "C.UTF-8",
            "JAVA_HOME",
            JAVA_HOME));
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    startedProcesses.forEach(Process::destroyForcibly);
    processes().forEach(ProcessHandle::destroyForcibly);
    eventually().until(() -> processes().isEmpty());
    try (Stream<Path> tree = Files.walk(root)) {
      tree.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
    }
    if (rootLock != null) {
      rootLock.close();
    }
  }

  private Path lockAndRecreate(Path folder) throws IOException {
    File lock = new File(folder + ".lock");
    rootLock = FileChannel.open(lock.toPath(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    // Lets another user who runs the tests open the lock file too.
    lock.setWritable(true, false);
    rootLock.lock();
    FileOperations.deleteTree(folder);
    return Files.createDirectory(folder);
  }

  static ConditionFactory eventually() {
    return await().atMost(TIMEOUT).pollDelay(Duration.ZERO).pollInterval(new BackoffPolling());
  }

  Path dir() {
    return root.resolve(folderName);
  }

  /**
   * Moves or copies the project with a command such as {@code cp -a}, and goes on in the new place.
   * Returns the former one.
   */
  Path relocate(String command) {
    Programs.require(command.split(" ", -1)[0]);
    Path former = dir();
    String name = folderName + "2";
    run("bash", "-c", "cd ..; %s %s/ %s".formatted(command, folderName, name)).expect(0);
    folderName = name;
    return former;
  }

  Path path(String name) {
    return dir().resolve(name).normalize();
  }

  Path manifest() {
    return root.resolve("home/.cache/flow/manifest.db");
  }

  /** Points Maven at the repository of the build that runs the tests, with the same options. */
  void useOuterMavenRepository() {
    useMavenRepository(Path.of(System.getProperty("flow.mavenRepository")));
  }

  void useMavenRepository(Path repository) {
    environment.put(
        "MAVEN_OPTS",
        System.getenv().getOrDefault("MAVEN_OPTS", "")
            + " -XX:TieredStopAtLevel=1 -Dmaven.repo.local="
            + repository);
  }

  /** Writes the class {@code W} with this body, and the usual imports. */
  void workflow(String body) {
    write("W.java", IMPORTS + "class W { " + body + "}");
    hasNewWorkflow = true;
  }

  /**
   * Fills the commands' build cache from this JVM, whose compiler is warm and so takes a tenth of
   * the time. The command itself still compiles other sources, edits, and code with errors.
   */
  private void precompileWorkflow() {
    if (hasNewWorkflow) {
      hasNewWorkflow = false;
      try {
        program();
      } catch (FlowException compileError) {
        // The command will report the same error.
      }
    }
  }

  Program program() {
    return new WorkflowLoader(manifest().getParent(), environment, Assertions::fail)
        .load(WorkflowOrigin.of(dir(), Optional.of(path("W.java")), Optional.empty(), List.of()));
  }

  Path write(String name, String text) {
    try {
      Files.createDirectories(path(name).getParent());
      return Files.writeString(path(name), text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Replaces a program on the PATH with a bash script. In the script, {@code real} executes the
   * original program, and {@code $WORK} is the project's folder.
   */
  void intercept(String program, String script) {
    Path wrapper =
        write(
            "bin/" + program,
            "#!/bin/bash\nWORK=%s\nreal() { exec \"$(PATH=%s command -v %s)\" \"$@\"; }\n%s"
                .formatted(dir(), ShellQuoting.quote(System.getenv("PATH")), program, script));
    assertThat(wrapper.toFile().setExecutable(true)).isTrue();
    environment.put("PATH", wrapper.getParent() + ":" + System.getenv("PATH"));
  }

  /** Compiles sources into a jar, as a user's own build would. */
  void buildJar(String jar, String... sources) {
    String classes = path(jar + ".classes").toString();
    String flow =
        Stream.of(JAR.resolveSibling("lib").toFile().listFiles(File::isFile))
            .map(File::getPath)
            .collect(joining(":"));
    String[] options = {"-processorpath", flow, "-cp", flow, "-d", classes};
    runTool(
        "javac",
        Stream.concat(Stream.of(options), Stream.of(sources).map(source -> path(source).toString()))
            .toArray(String[]::new));
    runTool("jar", "cf", path(jar).toString(), "-C", classes, ".");
  }

  private static void runTool(String tool, String... arguments) {
    StringWriter output = new StringWriter();
    PrintWriter out = new PrintWriter(output, true);
    int status = ToolProvider.findFirst(tool).orElseThrow().run(out, out, arguments);
    assertThat(status).as(output.toString()).isZero();
  }

  /** Runs a user's program, with Flow on its class path. */
  CommandResult runMain(String jar, String mainClass) {
    return run(
        JAVA_HOME + "/bin/java",
        "--enable-native-access=ALL-UNNAMED",
        SharedClassDataArchives.JAVA_ARGUMENT,
        "-cp",
        JAR + ":" + jar,
        mainClass);
  }

  /** Unpacks the distribution archive beside the project's folder, and returns its launcher. */
  Path install() {
    Path home = root.resolve("the tool");
    run("mkdir", home.toString()).expect(0);
    run(
            "tar",
            "-xzf",
            System.getProperty("flow.archive"),
            "--strip-components=1",
            "-C",
            home.toString())
        .expect(0);
    return home.resolve("bin/flow");
  }

  /** Replaces text that a file holds exactly once. */
  void edit(String name, String from, String to) {
    assertThat(read(path(name))).containsOnlyOnce(from);
    write(name, read(path(name)).replace(from, to));
  }

  void delete(String name) {
    assertThat(path(name).toFile().delete()).as("deleted " + name).isTrue();
  }

  static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  List<String> lines(String name) {
    return Files.exists(path(name)) ? read(path(name)).lines().toList() : List.of();
  }

  /** Returns the calls that {@code Probe.ran} has recorded, and clears the record. */
  List<String> takeExecuted() {
    List<String> calls = lines("executed");
    write("executed", "");
    return calls;
  }

  void awaitExecuted(String... calls) {
    eventually().until(() -> lines("executed").containsAll(List.of(calls)));
  }

  /**
   * Returns the live processes whose working directory is inside this project. Only the project's
   * commands can have started them.
   */
  List<ProcessHandle> processes() {
    return ProcessHandle.allProcesses().filter(this::hasWorkingDirInProject).toList();
  }

  List<ProcessHandle> processes(String mainClass) {
    return processes().stream()
        .filter(process -> commandLineOf(process).contains("." + mainClass + "\0"))
        .toList();
  }

  /** Returns the folder of the only run in a run directory. */
  Path runFolderIn(String runDir) {
    return Stream.of(path(runDir + "/.flow").toFile().listFiles())
        .filter(folder -> !folder.getName().equals("code"))
        .findFirst()
        .orElseThrow()
        .toPath();
  }

  CommandResult flow(String... arguments) {
    return startsProcesses
        ? startFlow(arguments).finish()
        : InProcessCommand.run(dir(), environment, TIMEOUT, arguments);
  }

  /** Makes each command a process, for tests of process-wide state such as the locale. */
  void runCommandsAsProcesses() {
    startsProcesses = true;
  }

  /** Runs {@code flow submit} with settings of the form {@code KEY=VALUE}. */
  CommandResult submit(String... settings) {
    return flow(withSettings(settings, "submit"));
  }

  CommandResult submitAndWait(String... settings) {
    return flow(withSettings(settings, "submit", "--wait"));
  }

  private static String[] withSettings(String[] settings, String... command) {
    return Stream.concat(Stream.of(command), Stream.of(settings).map("--set="::concat))
        .toArray(String[]::new);
  }

  /**
   * Waits until a task of the last run meets the condition. Polls through the Java API, since a
   * command could start a JVM for each poll.
   */
  void awaitTask(String name, Predicate<TaskStatus> condition) {
    Flow flow = api();
    eventually()
        .ignoreException(FlowException.class)
        .until(() -> flow.find("last").status().task(name), condition);
  }

  /** The Java API, with the same manifest as the project's commands. */
  Flow api() {
    return Flow.builder()
        .isolatedIn(root)
        .workingDir(dir())
        .set("defaults.store_path", manifest().toString())
        .open();
  }

  void awaitState(String state) {
    eventually().until(() -> flow("status", "last", "--json").state().equals(state));
  }

  StartedCommand startFlow(String... arguments) {
    precompileWorkflow();
    return start(
        Stream.concat(flowCommand().stream(), Stream.of(arguments)).toArray(String[]::new));
  }

  /** Starts {@code flow ui}, and returns the URL that it prints. */
  String startUi(String... arguments) {
    StartedCommand ui =
        startFlow(Stream.concat(Stream.of("ui"), Stream.of(arguments)).toArray(String[]::new));
    eventually().until(() -> read(ui.out()).endsWith("\n") || !ui.process().isAlive());
    assertThat(read(ui.err())).containsPattern("ssh -N -L (\\d+):127.0.0.1:\\1 \\S+@\\S+");
    return read(ui.out()).strip();
  }

  StartedCommand startOnTerminal(String arguments) {
    Programs.require("script");
    precompileWorkflow();
    return start(
        "script", "-qefc", ShellQuoting.join(flowCommand()) + " " + arguments, "/dev/null");
  }

  static List<String> flowCommand() {
    return List.of(
        JAVA_HOME + "/bin/java",
        "-XX:+UseSerialGC",
        "-XX:-UsePerfData",
        SharedClassDataArchives.JAVA_ARGUMENT,
        "-jar",
        JAR.toString());
  }

  CommandResult run(String... command) {
    return start(command).finish();
  }

  StartedCommand start(String... command) {
    try {
      Path out = Files.createTempFile(root, "out", "");
      Path err = Files.createTempFile(root, "err", "");
      ProcessBuilder builder =
          new ProcessBuilder(command)
              .directory(dir().toFile())
              .redirectOutput(out.toFile())
              .redirectError(err.toFile());
      builder.environment().clear();
      builder.environment().putAll(environment);
      Process process = builder.start();
      startedProcesses.add(process);
      return new StartedCommand(process, out, err);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private boolean hasWorkingDirInProject(ProcessHandle process) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/" + process.pid() + "/cwd")).startsWith(root);
    } catch (IOException exitedOrInaccessible) {
      return false;
    }
  }

  private static String commandLineOf(ProcessHandle process) {
    try {
      return read(Path.of("/proc/" + process.pid() + "/cmdline"));
    } catch (UncheckedIOException gone) {
      return "";
    }
  }

  /** Runs a command that has to succeed, and returns the calls that it executed. */
  List<String> executedBy(String... arguments) {
    takeExecuted();
    flow(arguments).expect(0);
    return takeExecuted();
  }

  /** A task's value in the last run, as JSON. */
  String result(String task) {
    return flow("result", "last", task).expect(0).out().strip();
  }

  /**
   * Kills a detached dispatcher as {@code kill -9} does, and waits until its workers have ended
   * too.
   */
  void killDispatcher() {
    processes("DispatcherMain").forEach(ProcessHandle::destroyForcibly);
    eventually().until(() -> processes().isEmpty());
  }

  /** Kills a command as {@code kill -9} does, and waits until its workers have ended too. */
  void kill(StartedCommand command) {
    command.process().destroyForcibly();
    eventually().until(() -> processes().isEmpty());
  }

  /** Writes an executable bash script. */
  Path script(String name, String body) {
    Path file = write(name, "#!/bin/bash\n" + body + "\n");
    assertThat(file.toFile().setExecutable(true)).isTrue();
    return file;
  }

  /** Puts folders of the project before the rest of the PATH. */
  void putOnPath(String... folders) {
    environment.put(
        "PATH",
        Stream.of(folders).map(folder -> path(folder) + ":").collect(joining())
            + System.getenv("PATH"));
  }

  /** The id of the last run. */
  String lastRun() {
    return api().find("last").id();
  }
}
