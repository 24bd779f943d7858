package dev.flow.internal.store.folder;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.db.RunReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Records which runs use the files in another run's work folders, so that no run frees a file that
 * another needs.
 *
 * <p>For example, run B reuses a result whose file is in a work folder of run A. B registers in A's
 * folder first, and then checks that the file is not freed. A run that frees the file lists it as
 * freed first, and then checks who is registered. Whatever the order, one of them sees the other.
 */
public final class WorkFileUsers {
  private static final DocumentFile<User> USER_FILE = new DocumentFile<>(User.class, 1);
  private static final DocumentFile<Needs> NEEDS_FILE = new DocumentFile<>(Needs.class, 1);

  private WorkFileUsers() {}

  record User(String runDir) {}

  /** What a run that has ended would need for a retry, by {@link WorkFolder#id}. */
  record Needs(List<String> folders) {}

  /** Registers a user, unless the owner's folder is gone or is not ours to write to. */
  public static void register(RunFolder owner, RunFolder user) {
    try {
      if (Files.isWritable(owner.root())) {
        FileOperations.createFolders(owner.workFileUsers());
        USER_FILE.writeAtomically(fileOf(owner, user), new User(user.runDir().toString()));
      }
    } catch (FlowException notWritable) {
      // The result is of use all the same. If its owner frees the file, the call that reads it
      // fails.
    }
  }

  public static void unregister(RunFolder owner, RunFolder user) {
    FileOperations.deleteTreeQuietly(fileOf(owner, user));
  }

  /** The owner and its registered users, as far as those runs still exist. */
  public static List<RunFolder> of(RunFolder owner) {
    List<RunFolder> users = new ArrayList<>(List.of(owner));
    for (Path file : FileOperations.list(owner.workFileUsers())) {
      RunId id = new RunId(FileOperations.name(file));
      // A user in the owner's run directory has been moved or copied with it.
      RunFolder beside = new RunFolder(owner.runDir(), id);
      users.add(
          beside.exists()
              ? beside
              : USER_FILE
                  .read(file)
                  .map(user -> new RunFolder(Path.of(user.runDir()), id))
                  .orElse(beside));
    }
    return users.stream().filter(RunFolder::exists).distinct().toList();
  }

  /** Records the only temporary files that a run still needs, now that it ends. */
  public static void saveNeeds(RunFolder run, Collection<WorkFolder> folders) {
    NEEDS_FILE.writeAtomically(
        run.neededWorkFolders(), new Needs(folders.stream().map(WorkFolder::id).sorted().toList()));
  }

  /** Takes back {@link #saveNeeds}, since a run that is retried may need anything. */
  public static void clearNeeds(RunFolder run) {
    FileOperations.delete(run.neededWorkFolders());
  }

  /**
   * Tests whether a run may need the temporary files in a folder. The test notices a later retry.
   */
  public static Predicate<WorkFolder> needsOf(RunFolder run) {
    try {
      Optional<Set<String>> saved =
          NEEDS_FILE.read(run.neededWorkFolders()).map(needs -> Set.copyOf(needs.folders()));
      if (saved.isPresent()) {
        return folder ->
            saved.get().contains(folder.id()) || !Files.exists(run.neededWorkFolders());
      }
      int epoch = Lease.lastEpoch(run);
      boolean needsAll =
          RunReader.readEntry(run).state() != RunState.SUCCEEDED || Lease.isHeld(run);
      return folder -> needsAll || Lease.lastEpoch(run) != epoch;
    } catch (FlowException unreadable) {
      return any -> true;
    }
  }

  private static Path fileOf(RunFolder owner, RunFolder user) {
    return owner.workFileUsers().resolve(user.id().text());
  }
}
