package dev.flow.internal.runtime;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.engine.Dispatcher;
import dev.flow.internal.engine.files.CleanerAndPublisher;
import dev.flow.internal.files.CachedResultFileChecker;
import dev.flow.internal.files.DiskCachedResultFileChecker;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileStamper;
import dev.flow.internal.files.TemporaryFileCleaner;
import dev.flow.internal.files.TemporaryFileFinder;
import dev.flow.internal.files.publish.PublishTarget;
import dev.flow.internal.files.publish.Publisher;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** Sets up what a run does to files on disk: checking, publishing and freeing them. */
final class FileHandlingFactory {
  private final Plan plan;
  private final DiskFileStamper stamper;
  private final PublishSettings publishSettings;
  private final Publisher publisher;
  private final Optional<TemporaryFileCleaner> cleaner;
  private final CachedResultFileChecker resultFiles;

  private FileHandlingFactory(
      RunFolder folder,
      Plan plan,
      DiskFileStamper stamper,
      Optional<TemporaryFileCleaner> cleaner) {
    this.plan = plan;
    this.stamper = stamper;
    this.cleaner = cleaner;
    this.publishSettings = PublishSettings.of(plan.settings(), folder.runDir());
    this.publisher =
        new Publisher(
            publishSettings.dir(),
            plan.workingDir(),
            publishSettings.mode(),
            folder.id(),
            plan.graph().name(),
            plan.settings().get(SettingKeys.DIGEST_LIMIT));
    this.resultFiles =
        new DiskCachedResultFileChecker(
            stamper,
            folder.runDir(),
            ProjectMoveDetector.of(folder.runDir(), plan.workingDir(), cleaner.isPresent()),
            cleaner);
  }

  static FileHandlingFactory forRun(RunFolder folder, Plan plan, DiskFileStamper stamper) {
    return new FileHandlingFactory(
        folder, plan, stamper, Optional.of(new TemporaryFileCleaner(folder)));
  }

  /** Creates services that change nothing. */
  static FileHandlingFactory forDryRun(RunFolder folder, Plan plan, DiskFileStamper stamper) {
    return new FileHandlingFactory(folder, plan, stamper, Optional.empty());
  }

  FileStamper stamper() {
    return stamper;
  }

  CachedResultFileChecker resultFiles() {
    return resultFiles;
  }

  CleanerAndPublisher forEngine() {
    return new CleanerAndPublisher(
        cleaner.filter(any -> freesFiles()).map(own -> own::free),
        cleaner.isPresent() ? this::publish : this::predictPublishing);
  }

  /** Does what is left to do once all calls have ended. */
  void finish(Dispatcher dispatcher, Consumer<String> warnings) {
    boolean hasSucceeded = dispatcher.state() == RunState.SUCCEEDED;
    cleaner
        .orElseThrow()
        .finish(
            freesFiles() ? Optional.of(dispatcher.neededWorkFolders()) : Optional.empty(),
            hasSucceeded,
            warnings);
    if (publishSettings.prunes() && hasSucceeded && isWholeRun(dispatcher)) {
      publisher.prune(dispatcher.publishedPaths()).forEach(warnings);
    }
  }

  /** A run may succeed without some of its calls, whose earlier files are then not obsolete. */
  private boolean isWholeRun(Dispatcher dispatcher) {
    return plan.settings().find(SettingKeys.ONLY).orElse(List.of()).isEmpty()
        && plan.code().singleTask().isEmpty()
        && dispatcher.tasks().stream()
            .filter(task -> !plan.graph().task(task.name()).isOnDemand())
            .allMatch(
                task ->
                    task.off().isPresent()
                        || (task.state() == State.SUCCEEDED
                            && task.counts().succeeded() == task.counts().total()));
  }

  private boolean freesFiles() {
    return !publishSettings.keepsTemporary()
        && plan.graph().tasks().stream().anyMatch(TemporaryFileFinder::areDeclaredBy);
  }

  private Publisher.Outcome publish(
      PublishTarget target, boolean isSourceFreed, LongConsumer progress) {
    return publisher.publish(
        target,
        sourceIdOf(target),
        isSourceFreed,
        () -> stamper.firstChange(target.source().toValue()).isEmpty(),
        progress);
  }

  private Publisher.Outcome predictPublishing(
      PublishTarget target, boolean isSourceFreed, LongConsumer progress) {
    return isSourceFreed && publisher.needsSource(target, sourceIdOf(target))
        ? new Publisher.NeedsSource()
        : new Publisher.Done(Optional.empty());
  }

  /** A freed file that was made again counts as the same source, as it does in cache keys. */
  private static String sourceIdOf(PublishTarget target) {
    FileRef source = target.source();
    return source
        .identity()
        .orElseGet(
            () ->
                source.stamp().map(FileRef.Stamp::content).orElse("") + source.detail().orElse(""));
  }
}
