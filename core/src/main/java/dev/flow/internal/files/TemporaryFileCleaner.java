package dev.flow.internal.files;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.flow.FlowException;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.FreedFileList;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WorkFileUsers;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Frees one run's temporary files, unless another run needs them. Any thread may use it. */
public final class TemporaryFileCleaner {
  private final RunFolder run;
  private final Set<RunFolder> usedRuns = new HashSet<>();
  private final Queue<FreeableFiles> postponed = new ConcurrentLinkedQueue<>();

  /** Creates the cleaner of a run, before that run looks anything up. */
  public TemporaryFileCleaner(RunFolder run) {
    this.run = run;
    WorkFileUsers.clearNeeds(run);
  }

  /** Keeps other runs from freeing the files of a run whose results this one reuses. */
  synchronized void use(RunFolder owner) {
    if (!owner.equals(run) && usedRuns.add(owner)) {
      WorkFileUsers.register(owner, run);
    }
  }

  /** Leaves for {@link #finish} what remains of a result's freed files, as after a crash. */
  void noteFreed(List<FileRef> result, Set<String> freed) {
    List<FileRef> kept = result.stream().filter(file -> !freed.contains(file.name())).toList();
    for (FileRef file : result) {
      WorkFolder.containing(file.name())
          .filter(
              folder ->
                  freed.contains(file.name())
                      && remainsOf(file)
                      && FreedFileList.of(folder).covers(folder.nameOf(file.name())))
          .ifPresent(folder -> postponed.add(new FreeableFiles(folder, List.of(file), kept)));
    }
  }

  private static boolean remainsOf(FileRef file) {
    return (DiskFileStamper.isPrefix(file) || Files.exists(Path.of(file.name()), NOFOLLOW_LINKS))
        && WorkFileRemover.pathsOf(file).stream()
            .anyMatch(path -> Files.isRegularFile(path, NOFOLLOW_LINKS));
  }

  /** Frees files, or leaves them for {@link #finish} if that cannot be done now. */
  public void free(List<FreeableFiles> all) {
    Map<RunFolder, Predicate<WorkFolder>> needs = new HashMap<>();
    all.stream()
        .filter(files -> obstacleToFreeing(files, needs).isPresent())
        .forEach(postponed::add);
  }

  /**
   * Tells other runs what this one still needs, and tries once more to free what they needed. Of
   * two runs that share files, the later one to end thus frees them.
   *
   * @param needed empty if the run does not free files, and so has not worked that out
   */
  public synchronized void finish(
      Optional<Set<WorkFolder>> needed, boolean hasSucceeded, Consumer<String> warnings) {
    needed.ifPresent(folders -> WorkFileUsers.saveNeeds(run, folders));
    if (hasSucceeded && needed.map(Set::isEmpty).orElse(true)) {
      usedRuns.forEach(owner -> WorkFileUsers.unregister(owner, run));
    }
    Map<RunFolder, Predicate<WorkFolder>> needs = new HashMap<>();
    List<String> obstacles =
        postponed.stream().flatMap(files -> obstacleToFreeing(files, needs).stream()).toList();
    if (!obstacles.isEmpty()) {
      warnings.accept(
          "the temporary files of %d call(s) were kept: %s"
              .formatted(obstacles.size(), obstacles.get(0)));
    }
  }

  /** Frees files, and returns why not if it does not. */
  private Optional<String> obstacleToFreeing(
      FreeableFiles files, Map<RunFolder, Predicate<WorkFolder>> needs) {
    WorkFolder folder = files.folder();
    Supplier<Optional<RunFolder>> otherUser =
        () ->
            WorkFileUsers.of(folder.run()).stream()
                .filter(
                    user ->
                        !FileOperations.isSameFile(user.root(), run.root())
                            && needs.computeIfAbsent(user, WorkFileUsers::needsOf).test(folder))
                .findFirst();
    try {
      boolean isFreed =
          new WorkFileRemover(folder)
              .free(
                  files.files().stream().map(file -> folder.nameOf(file.name())).toList(),
                  pathsOf(files),
                  () -> otherUser.get().isPresent());
      return isFreed
          ? Optional.empty()
          : Optional.of(
              otherUser
                  .get()
                  .map(TemporaryFileCleaner::describeUser)
                  .orElse("another run used them."));
    } catch (FlowException e) {
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }

  private static String describeUser(RunFolder user) {
    return "the run %s may need them. If it has ended, and you will not retry it, free them with flow gc --work --include-failed."
        .formatted(user.id());
  }

  private static List<Path> pathsOf(FreeableFiles files) {
    // A kept file may be a link to a temporary one.
    Set<Path> kept =
        files.kept().stream()
            .flatMap(file -> WorkFileRemover.pathsOf(file).stream())
            .map(FileOperations::realPath)
            .collect(Collectors.toSet());
    return files.files().stream()
        .flatMap(file -> WorkFileRemover.pathsOf(file).stream())
        .filter(path -> kept.isEmpty() || !kept.contains(FileOperations.realPath(path)))
        .toList();
  }
}
