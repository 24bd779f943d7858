package dev.flow.internal.files;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Compares a call's files before and after it runs, to determine whether its result can be reused.
 */
public final class CallFileChangeCheck {
  private final DiskFileStamper stamper;
  private final String task;
  private final List<FileRef> inputs;
  private final List<FileTreeListing> listingsBeforeCall;
  private final WorkFolderDependenceCheck places;
  private final Instant started = Instant.now();

  /**
   * Lists the input files before the call starts.
   *
   * @param files the files that the call's key covers
   */
  public CallFileChangeCheck(DiskFileStamper stamper, String task, List<FileRef> files) {
    this.stamper = stamper;
    this.task = task;
    this.inputs =
        files.isEmpty() ? files : files.stream().filter(file -> file.stamp().isPresent()).toList();
    this.listingsBeforeCall =
        inputs.isEmpty() ? List.of() : inputs.stream().map(stamper::listAgain).toList();
    this.places = new WorkFolderDependenceCheck(inputs);
  }

  /** See {@link WorkFolderDependenceCheck#applyTo}. */
  public AttemptOutcome relateToInputs(AttemptOutcome outcome) {
    return outcome instanceof AttemptOutcome.Succeeded success ? places.applyTo(success) : outcome;
  }

  /** Checks the input files and the stamped result, after the call has returned. */
  public FileProblemsAndWrites observeAfterCall(Value result) {
    List<FileRef> outputs = ValueTransforms.files(result);
    if (inputs.isEmpty() && outputs.isEmpty()) {
      return FileProblemsAndWrites.NONE;
    }
    return new FileProblemsAndWrites(
        problemWithInputs().or(() -> problemWithOutputs(outputs)),
        outputsWrittenDuringCall(outputs));
  }

  /** Finds an input that is a stream or has changed, even if it was changed back afterwards. */
  private Optional<FileProblemsAndWrites.Problem> problemWithInputs() {
    for (int i = 0; i < inputs.size(); i++) {
      FileRef input = inputs.get(i);
      if (DiskFileStamper.isStream(input)) {
        return Optional.of(
            new FileProblemsAndWrites.Problem(
                FileProblemsAndWrites.Kind.INPUT_IS_STREAM, input.name()));
      }
      FileTreeListing now = stamper.listAgain(input);
      Optional<String> changed =
          firstDifference(listingsBeforeCall.get(i), now)
              .or(() -> stamper.changeOf(input, now).map(any -> lastWritten(now)));
      if (changed.isPresent()) {
        return Optional.of(
            new FileProblemsAndWrites.Problem(
                FileProblemsAndWrites.Kind.INPUT_CHANGED, changed.get()));
      }
    }
    return Optional.empty();
  }

  private static Optional<String> firstDifference(FileTreeListing earlier, FileTreeListing later) {
    Map<Path, FileTreeListing.Entry> unseen = new LinkedHashMap<>();
    earlier.entries().forEach(entry -> unseen.put(entry.path(), entry));
    for (FileTreeListing.Entry entry : later.entries()) {
      FileTreeListing.Entry before = unseen.remove(entry.path());
      if (before == null || entry.isWrittenSince(before)) {
        return Optional.of(entry.path().toString());
      }
    }
    return unseen.keySet().stream().findFirst().map(Path::toString);
  }

  /**
   * The file that changed last, which is the likeliest cause of a change made before the call
   * started.
   */
  private static String lastWritten(FileTreeListing listing) {
    return listing.entries().stream()
        .filter(entry -> entry.kind() == FileTreeListing.Kind.FILE)
        .max(Comparator.comparing(FileTreeListing.Entry::changed))
        .orElse(listing.root())
        .path()
        .toString();
  }

  private static Optional<FileProblemsAndWrites.Problem> problemWithOutputs(List<FileRef> outputs) {
    return outputs.stream()
        .filter(file -> DiskFileStamper.isMissing(file) || DiskFileStamper.isStream(file))
        .findFirst()
        .map(
            file ->
                new FileProblemsAndWrites.Problem(
                    DiskFileStamper.isMissing(file)
                        ? FileProblemsAndWrites.Kind.OUTPUT_MISSING
                        : FileProblemsAndWrites.Kind.OUTPUT_IS_STREAM,
                    file.name()));
  }

  private List<FileProblemsAndWrites.FileWrite> outputsWrittenDuringCall(List<FileRef> outputs) {
    List<Path> shared =
        outputs.stream()
            .filter(file -> !RunFolder.isWorkFileOf(task, file.name()))
            .map(file -> stamper.pathOf(file).normalize())
            .distinct()
            .toList();
    if (shared.isEmpty()) {
      return List.of();
    }
    Set<Path> given =
        inputs.stream().map(file -> stamper.pathOf(file).normalize()).collect(Collectors.toSet());
    RunDirWrites.Period call = RunDirWrites.Period.of(started, Instant.now());
    return shared.stream()
        .filter(path -> !PathContainment.isWithin(path, given))
        .map(path -> FileTreeListing.Entry.of("", path))
        .filter(entry -> entry.kind() == FileTreeListing.Kind.FILE)
        .map(
            entry ->
                new FileProblemsAndWrites.FileWrite(
                    entry.path().toString(), RunDirWrites.nanosOf(entry.changed())))
        .filter(write -> write.changeTime() >= call.earliestChangeTime(write.changeTime()))
        .toList();
  }
}
