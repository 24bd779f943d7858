package dev.flow.internal.store.folder;

import dev.flow.internal.model.RunId;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The layout of one run's state, in {@code RUN_DIR/.flow/RUN_ID}. */
public record RunFolder(Path runDir, RunId id) {
  /** The folder in a run directory that holds the state of all its runs. */
  public static final String STATE_FOLDER = ".flow";

  private static final String WORK = "work";
  private static final String CHILD_RUNS = "runs";

  /** The runs in a run directory, in no order. */
  public static List<RunFolder> in(Path runDir) {
    return FileOperations.list(runDir.resolve(STATE_FOLDER)).stream()
        .map(root -> new RunFolder(runDir, new RunId(FileOperations.name(root))))
        .filter(RunFolder::exists)
        .toList();
  }

  /**
   * The runs with work folders that this user may change, including those of which nothing else is
   * left.
   */
  public static List<RunFolder> withWorkFoldersIn(Path runDir) {
    return FileOperations.list(runDir.resolve(STATE_FOLDER)).stream()
        .map(root -> new RunFolder(runDir, new RunId(FileOperations.name(root))))
        .filter(run -> Files.isDirectory(run.work()) && Files.isWritable(run.work()))
        .toList();
  }

  /** The run whose {@link #root()} this is. */
  public static Optional<RunFolder> at(Path root) {
    return Optional.ofNullable(root.getParent())
        .filter(state -> state.endsWith(STATE_FOLDER))
        .map(Path::getParent)
        .map(runDir -> new RunFolder(runDir, new RunId(FileOperations.name(root))))
        .filter(RunFolder::exists);
  }

  /** Whether a path lies in the {@link #work()} of any run. */
  public static boolean isWorkFile(Path path) {
    return IntStream.range(2, path.getNameCount())
        .anyMatch(
            i -> path.getName(i).endsWith(WORK) && path.getName(i - 2).endsWith(STATE_FOLDER));
  }

  /**
   * Whether a path lies in a work folder of this task, where no other call has a reason to write.
   */
  public static boolean isWorkFileOf(String task, String path) {
    int work = path.lastIndexOf("/" + WORK + "/" + task + "/");
    return work > 0 && path.lastIndexOf("/" + STATE_FOLDER + "/", work) >= 0;
  }

  public boolean exists() {
    return Files.isRegularFile(database());
  }

  /** Makes the folders. Returns false if another run has this id. */
  public boolean create() throws IOException {
    Files.createDirectories(runDir.resolve(STATE_FOLDER));
    try {
      Files.createDirectory(root());
    } catch (FileAlreadyExistsException taken) {
      return false;
    }
    FilePermissions.restrictToOwner(root());
    for (Path folder : flowOwnedFolders()) {
      Files.createDirectory(folder);
    }
    return true;
  }

  public Path root() {
    return runDir.resolve(STATE_FOLDER).resolve(id.text());
  }

  public Path database() {
    return root().resolve("run.db");
  }

  /** A copy of the run's settings, for people to read. */
  public Path settings() {
    return root().resolve("settings.toml");
  }

  /**
   * The record of what the run's calls have written outside their work folders; see {@link
   * RunDirWrites}.
   */
  public Path writesFile() {
    return root().resolve("writes");
  }

  /** Holds the scheduler's id of the newest dispatch job, which says what cluster that is on. */
  public Path dispatchJobFile() {
    return root().resolve("dispatch-job");
  }

  public Path dispatcherLog() {
    return logs().resolve("dispatcher.log");
  }

  public Path code() {
    return root().resolve("code");
  }

  /** Where the runs of this directory share their code, so that it is stored once. */
  public Path sharedCode() {
    return runDir.resolve(STATE_FOLDER).resolve("code");
  }

  /** The parent of the file work queues, from which cluster workers claim attempts. */
  public Path workQueues() {
    return root().resolve("batches");
  }

  public Path results() {
    return root().resolve("results");
  }

  public Path result(String allocation) {
    return results().resolve(allocation);
  }

  public Path logs() {
    return root().resolve("logs");
  }

  public Path log(String allocation) {
    return logs().resolve(allocation + ".log");
  }

  /** The parent of the tasks' work folders, whose contents are the user's. */
  public Path work() {
    return root().resolve(WORK);
  }

  /** See {@link SoftwareRecordFolder}. Created on first use. */
  Path software() {
    return root().resolve("software");
  }

  /** See {@link SourceVersions}. */
  Path sourcesFile() {
    return root().resolve("sources");
  }

  /**
   * Records and logs of the executions that this run reuses from removed runs. Created on first
   * use.
   */
  public Path archive() {
    return root().resolve("archive");
  }

  /** See {@link RunLocationHistory}. */
  Path placesFile() {
    return root().resolve("places");
  }

  /** See {@link WorkFileUsers}. Created on first use. */
  Path workFileUsers() {
    return root().resolve("users");
  }

  /** See {@link WorkFileUsers#saveNeeds}. */
  Path neededWorkFolders() {
    return root().resolve("needs");
  }

  /** The parent of the folders through which a gang's leader and ranks communicate. */
  public Path gangs() {
    return root().resolve("gangs");
  }

  /** The parent of the run directories of this run's child runs. */
  Path childRuns() {
    return root().resolve(CHILD_RUNS);
  }

  /** The child run with this id; empty until its submit has finished. */
  public Optional<RunFolder> childRun(Digest id) {
    return startedRunsIn(childRunDir(id)).findFirst();
  }

  public List<RunFolder> allChildRuns() {
    return FileOperations.list(childRuns()).stream().flatMap(RunFolder::startedRunsIn).toList();
  }

  private static Stream<RunFolder> startedRunsIn(Path runDir) {
    return in(runDir).stream().filter(RunReader::hasStarted);
  }

  public Path childRunDir(Digest id) {
    return childRuns().resolve(id.toString());
  }

  /** The run that started this one, if one did. */
  public Optional<RunFolder> parent() {
    return Optional.ofNullable(runDir.getParent())
        .filter(runs -> runs.endsWith(CHILD_RUNS))
        .map(Path::getParent)
        .flatMap(RunFolder::at);
  }

  /** The folder of the {@link ExternalInbox}, created on first use. */
  Path externalInbox() {
    return root().resolve("outside");
  }

  /** The folder of the {@link ConsumerOffset} files, created on first use. */
  Path consumers() {
    return root().resolve("consumers");
  }

  Path leases() {
    return root().resolve("leases");
  }

  Path requests() {
    return root().resolve("requests");
  }

  /** The folders that hold nothing but what Flow wrote. */
  List<Path> flowOwnedFolders() {
    return List.of(code(), workQueues(), results(), logs(), requests(), leases());
  }
}
