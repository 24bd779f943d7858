package dev.flow.internal.engine.files;

import static java.util.Objects.requireNonNull;

import dev.flow.Cause;
import dev.flow.internal.files.TemporaryFileFinder;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Follows the temporary and the freed files that one task returns and takes.
 *
 * <p>For example, {@code trim} and {@code align} return temporary files, and {@code merge} groups
 * the lanes of a sample. An earlier run has freed those files, and the lane L2 has been added
 * since:
 *
 * <ol>
 *   <li>trim[L1] and align[L1] are cached, and freed. Each file gets a {@link TaskFileClaim} from
 *       the task that takes it, so both calls may yet be needed.
 *   <li>trim[L2] and align[L2] are executed. Once align[L2] has succeeded, the claim on the file of
 *       trim[L2] is over, and that file is freed.
 *   <li>merge misses the cache, and {@linkplain #obtain asks for} its files. So align[L1] is
 *       reopened, and in turn asks for the file of trim[L1].
 *   <li>Had merge been cached, its claim would have ended at once. That would have settled
 *       align[L1], and then trim[L1].
 * </ol>
 */
public final class TaskTemporaryFileTracker {
  private final Task task;
  private final TrackedFiles tracked;
  private final Calls calls;
  private final boolean hasTemporaries;
  private final TemporaryResultFiles temporaryFiles;
  private final List<Reader> readers = new ArrayList<>();
  private final Set<TrackedFile> claimed = new LinkedHashSet<>();
  // The calls that are Freed or Remaking, by index.
  private final Map<Integer, ProducingCall> openCalls = new HashMap<>();
  private boolean keepsInputs;
  private boolean restsOnInputFolders;
  private boolean isClosed;

  /** What this class needs of the task's calls. */
  public interface Calls {
    /** Executes a call again, and passes the outcome to {@link #onRemade}; false if it cannot. */
    boolean reopen(int index);

    /**
     * Stores a call's result with the newest copies of its files, for the next dispatcher to find.
     */
    void updateResult(int index);

    /** The name of a call, as users see it. */
    String nameOf(int index);

    /** The arguments that all calls share; empty before the task has begun. */
    List<Value> sharedArguments();

    void warn(String message);

    /** Fails the task, although its calls keep their results. */
    void fail(String message);
  }

  /** One way in which a downstream task takes this task's results. */
  public interface Uses {
    /** Whether {@link #timesTaken} will ever know. Otherwise any of its calls may take a result. */
    boolean areCountable();

    /** How many of its calls take the result of a call, at most; empty while that is not known. */
    OptionalLong timesTaken(int index);
  }

  private record Reader(TaskTemporaryFileTracker task, Uses uses) {}

  public TaskTemporaryFileTracker(Task task, TrackedFiles tracked, Calls calls) {
    this.task = task;
    this.tracked = tracked;
    this.calls = calls;
    this.hasTemporaries = TemporaryFileFinder.areDeclaredBy(task);
    this.temporaryFiles = new TemporaryResultFiles(task, calls::sharedArguments);
  }

  public void addReader(TaskTemporaryFileTracker reader, Uses uses) {
    readers.add(new Reader(reader, uses));
  }

  /** Whether a result of this task has to be passed to {@link #onSucceeded}. */
  public boolean concerns(AttemptOutcome.Succeeded success) {
    return hasTemporaries
        || !tracked.isEmpty()
        || !success.freedFiles().isEmpty()
        || success.conditions().places().isPresent();
  }

  /**
   * Takes in a call's result. Nothing is decided about its files until {@code hold} has run.
   *
   * @param isAskedFor whether the user wants the files of this call
   * @param hold may {@linkplain #holdForPublishing hold} some of the files
   */
  public void onSucceeded(
      int index,
      AttemptOutcome.Succeeded success,
      List<Value> arguments,
      boolean isAskedFor,
      Runnable hold) {
    ProducingCall call = new ProducingCall(this, index, success.value());
    trackFilesOf(call, arguments, Set.copyOf(success.freedFiles()));
    List<TrackedFile> files = tracked.in(List.of(success.value()));
    boolean hasTables = !ValueTransforms.tables(success.value()).isEmpty();
    files.forEach(file -> addClaims(file, index, hasTables));
    hold.run();
    if (success.conditions().places().isPresent()) {
      restsOnInputFolders = true;
      tracked.pin(arguments);
      tracked.pin(calls.sharedArguments());
      keepInputs(tracked.in(arguments));
      keepInputs(tracked.in(calls.sharedArguments()));
    }
    call.state = new ProducingCall.Freed(arguments);
    openCalls.put(index, call);
    for (TrackedFile file : files) {
      if (isAskedFor || isFinalOutput(file, call)) {
        file.isKept = true;
        obtainForUser(file);
      }
    }
    settleIfUnneeded(call);
    files.forEach(tracked::review);
  }

  private void trackFilesOf(ProducingCall call, List<Value> arguments, Set<String> freed) {
    Set<FileRef> temporary = hasTemporaries ? temporaryFiles.in(call.result, arguments) : Set.of();
    for (FileRef file : ValueTransforms.files(call.result)) {
      boolean isTemporary = temporary.contains(file) && isOwn(file);
      if (isTemporary || freed.contains(file.name()) || tracked.find(file).isPresent()) {
        TrackedFile known = tracked.track(file, call);
        known.holders.add(call);
        known.isTemporary |= isTemporary;
        known.isFreed |= freed.contains(file.name());
        if (known.isFreed
            && isOwn(file)
            && !known.producer.equals(call)
            && known.producer.state instanceof ProducingCall.Settled) {
          // An equal call had the same result, and may have given up its inputs.
          known.producer.files.remove(known);
          known.producer = call;
          call.files.add(known);
        }
      }
    }
  }

  private boolean isOwn(FileRef file) {
    return file.identity().isPresent()
        && WorkFolder.containing(file.name())
            .filter(folder -> folder.task().equals(task.name()) && !folder.isCheckpoint())
            .isPresent();
  }

  /** Whether a file is of use to nothing but the user, who has to find it in its work folder. */
  private boolean isFinalOutput(TrackedFile file, ProducingCall call) {
    return readers.isEmpty()
        && file.producer.equals(call)
        && !file.isTemporary
        && file.publications == 0;
  }

  private void obtainForUser(TrackedFile file) {
    if (file.isFreed) {
      remake(
          file.producer,
          failure ->
              failure
                  .filter(AttemptOutcome.Failed.class::isInstance)
                  .map(AttemptOutcome.Failed.class::cast)
                  .ifPresent(failed -> calls.fail(task.name() + " " + failed.message())));
    }
  }

  private void addClaims(TrackedFile file, int index, boolean isInTable) {
    for (Reader reader : readers) {
      if (reader.task().isClosed) {
        file.isNeededForRetry |= reader.task().keepsInputs;
        continue;
      }
      TaskFileClaim claim = reader.task().claimOn(file);
      // A table names each file once, however many of its rows do.
      if (isInTable || !reader.uses().areCountable()) {
        claim.expectAnyNumber();
      } else {
        claim.expect(() -> reader.uses().timesTaken(index));
        reader.task().endClaimIfOver(file, claim);
      }
    }
  }

  private TaskFileClaim claimOn(TrackedFile file) {
    claimed.add(file);
    return file.claims.computeIfAbsent(this, first -> new TaskFileClaim());
  }

  private void endClaimIfOver(TrackedFile file, TaskFileClaim claim) {
    if (claim.isOver()) {
      file.claims.remove(this);
      claimed.remove(file);
    }
  }

  private void keepInputs(List<TrackedFile> files) {
    List<TrackedFile> inputs =
        files.stream().filter(file -> file.isTemporary && !file.isFreed).toList();
    inputs.forEach(file -> file.isKept = true);
    if (!inputs.isEmpty()) {
      calls.warn(
          ("the temporary inputs of %s are kept, because it writes beside them, links to them or names their folder."
                  + " To have them freed, do that in the task that makes them.")
              .formatted(task.name()));
    }
  }

  /** Lets a call give up its inputs, once nothing can need its freed files. */
  void settleIfUnneeded(ProducingCall call) {
    if (call.state instanceof ProducingCall.Freed freed
        && call.files.stream().noneMatch(file -> file.isFreed && file.mayBeRead())) {
      settle(call, freed.arguments());
    }
  }

  private void settle(ProducingCall call, List<Value> arguments) {
    call.state = new ProducingCall.Settled();
    openCalls.remove(call.index, call);
    // A retry would have to make those files again, from these.
    boolean isNeededForRetry =
        call.files.stream().anyMatch(file -> file.isFreed && file.isNeededForRetry);
    keepsInputs |= isNeededForRetry;
    for (TrackedFile file : tracked.in(arguments)) {
      file.isNeededForRetry |= isNeededForRetry;
      TaskFileClaim claim = file.claims.get(this);
      if (claim != null) {
        claim.countUse();
        endClaimIfOver(file, claim);
        tracked.review(file);
      }
    }
  }

  /**
   * Has the freed files in some values made again.
   *
   * @param then runs once they are there, or else is given the outcome of a call that lacks them
   */
  public void obtain(List<Value> values, Consumer<Optional<CallOutcome>> then) {
    List<TrackedFile> files = tracked.in(values);
    files.stream()
        .filter(file -> !file.mayBeRead())
        .forEach(file -> claimOn(file).expectAnyNumber());
    List<ProducingCall> producers =
        files.stream().filter(file -> file.isFreed).map(file -> file.producer).distinct().toList();
    if (producers.isEmpty()) {
      then.accept(Optional.empty());
      return;
    }
    List<Optional<CallOutcome>> answers = new ArrayList<>();
    for (ProducingCall producer : producers) {
      remake(
          producer,
          failure -> {
            answers.add(failure);
            if (answers.size() == producers.size()) {
              then.accept(answers.stream().flatMap(Optional::stream).findFirst());
            }
          });
    }
  }

  private static void remake(ProducingCall call, Consumer<Optional<CallOutcome>> then) {
    TaskTemporaryFileTracker owner = call.task;
    if (call.state instanceof ProducingCall.Remaking remaking) {
      remaking.waiters().add(then);
    } else if (call.state instanceof ProducingCall.Unavailable unavailable) {
      then.accept(Optional.of(unavailable.outcome()));
    } else if (call.state instanceof ProducingCall.Freed freed && owner.calls.reopen(call.index)) {
      call.state = new ProducingCall.Remaking(freed.arguments(), new ArrayList<>(List.of(then)));
    } else {
      then.accept(
          Optional.of(
              AttemptOutcome.Failed.of(
                  Cause.REJECTED,
                  "needs the freed files of %s, which has already ended. Retry the run to make them again."
                      .formatted(owner.calls.nameOf(call.index)))));
    }
  }

  /** Takes in the outcome of a call that was reopened. */
  public void onRemade(int index, CallOutcome outcome) {
    ProducingCall call = requireNonNull(openCalls.remove(index));
    ProducingCall.Remaking remaking = (ProducingCall.Remaking) call.state;
    if (!(outcome instanceof AttemptOutcome.Succeeded success)) {
      CallOutcome consequence =
          outcome instanceof AttemptOutcome.Failed failure
              ? failure.withMessage(
                  "needs the freed files of %s, which failed to make them again: %s"
                      .formatted(calls.nameOf(index), failure.message()))
              : CallOutcome.Stopped.SKIPPED;
      call.state = new ProducingCall.Unavailable(consequence);
      keepsInputs = true;
      remaking.waiters().forEach(waiter -> waiter.accept(Optional.of(consequence)));
      return;
    }
    // Both values have the same shape, so their files pair by position.
    Iterator<FileRef> copies = ValueTransforms.files(success.value()).iterator();
    for (FileRef file : ValueTransforms.files(call.result)) {
      FileRef copy = copies.next();
      if (WorkFolder.containing(file.name()).isPresent()
          && tracked.track(file, call).producer.equals(call)) {
        tracked.replace(tracked.track(file, call), copy);
      }
    }
    call.files.stream()
        .flatMap(file -> file.holders.stream())
        .distinct()
        .forEach(holder -> holder.task.calls.updateResult(holder.index));
    call.result = success.value();
    settle(call, remaking.arguments());
    remaking.waiters().forEach(waiter -> waiter.accept(Optional.empty()));
    call.files.forEach(tracked::review);
  }

  /** Keeps a file until the returned action is told whether it has been published. */
  Consumer<Boolean> holdForPublishing(FileRef source) {
    Optional<TrackedFile> held = tracked.find(source);
    held.ifPresent(file -> file.publications++);
    return isPublished ->
        held.ifPresent(
            file -> {
              file.publications--;
              file.isNeededForRetry |= !isPublished;
              tracked.review(file);
            });
  }

  /** Whether a call with this index may still be executed again. */
  public boolean isOpen(int index) {
    return openCalls.containsKey(index);
  }

  /** The number of calls that are being executed again, or still may be. */
  public int openCount() {
    return openCalls.size();
  }

  /** Gives up all calls that could have been executed again, since the task is stopped. */
  public void abandon() {
    for (ProducingCall call : List.copyOf(openCalls.values())) {
      if (call.state instanceof ProducingCall.Remaking) {
        onRemade(call.index, CallOutcome.Stopped.CANCELLED);
      }
      call.state = new ProducingCall.Unavailable(CallOutcome.Stopped.SKIPPED);
      keepsInputs = true;
    }
    openCalls.clear();
  }

  /** False once the task is closed, and while some of its calls may be executed again. */
  public boolean canClose() {
    return !isClosed && openCalls.isEmpty();
  }

  /**
   * Ends the remaining claims of a task whose calls have all ended.
   *
   * @param isComplete false if a retry would execute some of its calls, which need their inputs
   */
  public void close(boolean isComplete) {
    isClosed = true;
    keepsInputs |= !isComplete;
    List<TrackedFile> files = List.copyOf(claimed);
    claimed.clear();
    if (restsOnInputFolders) {
      // A call that ended under an earlier dispatcher may not know all its arguments.
      keepInputs(files);
    }
    for (TrackedFile file : files) {
      file.claims.remove(this);
      file.isNeededForRetry |= keepsInputs;
    }
    files.forEach(tracked::review);
  }
}
