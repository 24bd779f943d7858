package dev.flow.internal.provenance;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The calls that some results rest on.
 *
 * @param subject what was asked about, as the user wrote it
 * @param file the file that was asked about, if any
 * @param equalCalls the names of further calls that made a file with the same content
 * @param steps all the calls by their ids, each before those that it rests on where that is
 *     possible
 */
public record ProvenanceGraph(
    String subject,
    Optional<Path> file,
    boolean isByContentAlone,
    List<String> equalCalls,
    RunFolder run,
    Plan plan,
    List<String> roots,
    Map<String, Step> steps,
    InputSha256Calculator digests) {
  /**
   * One call.
   *
   * @param execution empty if the run that executed it is gone
   * @param inputs the files among its arguments that no call made
   * @param upstream the ids of the calls whose results it was given, and of its children
   */
  record Step(
      SucceededCallInfo call,
      Optional<RecordedAttempt> execution,
      List<FileRef> inputs,
      List<String> upstream) {}

  Step step(String id) {
    return requireNonNull(steps.get(id));
  }

  List<FileRef> inputs() {
    Map<String, FileRef> inputs = new TreeMap<>();
    steps
        .values()
        .forEach(step -> step.inputs().forEach(file -> inputs.putIfAbsent(file.name(), file)));
    return List.copyOf(inputs.values());
  }

  /** The distinct states of the source, from that of the first call on. */
  List<StoredSourceArchive> sources() {
    Map<String, StoredSourceArchive> sources = new LinkedHashMap<>();
    steps.values().stream()
        .flatMap(step -> step.execution().flatMap(RecordedAttempt::source).stream())
        .forEach(source -> sources.putIfAbsent(source.id(), source));
    return List.copyOf(sources.values());
  }
}
