package dev.flow.internal.cache;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Computes the cache keys and reuse conditions of one task's calls.
 *
 * <p>For example, the array {@code align} of the workflow {@code rna} fans out over {@code reads},
 * and all its calls share {@code genome}. The shared part is hashed only once:
 *
 * <pre>
 * common   = hash("rna", "align", versions, code, keys of after tasks, software, genome=hg38.fa)
 * align[0] = hash(common, reads=a.fq)
 * align[1] = hash(common, reads=b.fq)
 * </pre>
 *
 * <p>A file in a work folder counts by its {@linkplain FileRef#identity identity}. Any other counts
 * by its name and its stamp. If a.fq is larger than {@code cache.digest_limit}, the key covers only
 * its path, size and modification time. The digest of its samples then goes into the {@linkplain
 * #conditionsOf reuse conditions}, which are stored with the result and compared on a hit.
 */
public final class CacheKeys {
  // Enough to report which of a few thousand files changed. For a larger value, a miss can only be
  // explained as a changed argument.
  private static final int MAX_STORED_SHARED_BYTES = 1 << 20;
  private static final int MAX_STORED_FANNED_BYTES = 1 << 13;
  private static final int PREVIEW_LENGTH = 200;

  // In a code fingerprint, the part before this separator goes into the key. The part after it
  // counts only in the reuse conditions.
  private static final char CODE_CONDITION_SEPARATOR = '+';

  private final Task task;
  private final List<String> fannedParameters;
  private final KeyComponents keyComponents;
  private final Digest commonDigest;
  private final AfterTaskResults afterTaskResults;
  private final ReuseConditions commonConditions;
  private final List<FileRef> sharedFiles = new ArrayList<>();
  private final Digest.Builder hasher = Digest.builder();

  /**
   * Hashes everything that the task's calls share.
   *
   * @param software see {@link SoftwareKeyParts}
   * @param shared the arguments that every call gets, by parameter
   */
  public CacheKeys(
      Graph graph,
      Task task,
      Map<String, String> software,
      AfterTaskResults afterTaskResults,
      Map<String, Value> shared) {
    this.task = task;
    this.afterTaskResults = afterTaskResults;
    this.fannedParameters =
        task.inputs().stream().filter(Input::isFanned).map(Input::parameter).toList();
    Map<String, String> abridged = new LinkedHashMap<>();
    Map<String, Digest> digests = new TreeMap<>();
    shared.forEach(
        (parameter, value) -> {
          Digest digest = Digest.of(ValueTransforms.keyForm(value));
          digests.put(parameter, digest);
          sharedFiles.addAll(filesInKey(parameter, value));
          abridged.put(
              parameter,
              (value.size() <= MAX_STORED_SHARED_BYTES ? value : excerpt(value, digest))
                  .toString());
        });
    List<Task> callees =
        task.calling().callees().isEmpty()
            ? List.of()
            : new GraphTraversal(graph).transitiveCallees(Set.of(task.name()));
    Map<String, Digest> softwareDigests = new TreeMap<>();
    software.forEach((name, text) -> softwareDigests.put(name, Digest.of(Value.ofText(text))));
    this.keyComponents =
        new KeyComponents(
            versions(graph, task),
            code(task, callees),
            softwareDigests,
            afterTaskResults.keys(),
            abridged);

    Digest.Builder key = Digest.builder().add(task.caching().namespace()).add(task.name());
    key.add(keyComponents.versions()).add(keyComponents.code()).add(afterTaskResults.keys());
    softwareDigests.forEach((name, digest) -> key.add("@" + name).add(digest));
    digests.keySet().removeIf(parameter -> !isInKey(parameter));
    digests.forEach((parameter, digest) -> key.add(parameter).add(digest));
    this.commonDigest = key.build();
    this.commonConditions =
        new ReuseConditions(
            codeCondition(task, callees),
            task.after().isEmpty() ? Optional.empty() : Optional.of(afterTaskResults.executions()),
            digestOfDetails(Optional.empty(), withDetail(sharedFiles)));
  }

  /** What the result of the call with these fanned arguments depends on beyond its key. */
  public ReuseConditions conditionsOf(List<Value> fanned) {
    List<FileRef> detailed = withDetail(fannedFiles(fanned));
    return detailed.isEmpty()
        ? commonConditions
        : new ReuseConditions(
            commonConditions.code(),
            commonConditions.after(),
            digestOfDetails(commonConditions.files(), detailed));
  }

  /** The files among a call's arguments that count in its key. */
  public List<FileRef> files(List<Value> fanned) {
    return Stream.concat(sharedFiles.stream(), fannedFiles(fanned).stream()).toList();
  }

  /**
   * The files whose stamp details count in the reuse conditions. An identity covers its details.
   */
  static List<FileRef> withDetail(List<FileRef> files) {
    return files.isEmpty()
        ? files
        : files.stream()
            .filter(file -> file.detail().isPresent() && file.identity().isEmpty())
            .toList();
  }

  AfterTaskResults afterTaskResults() {
    return afterTaskResults;
  }

  private List<FileRef> fannedFiles(List<Value> fanned) {
    List<FileRef> files = new ArrayList<>(0);
    for (int i = 0; i < fanned.size(); i++) {
      if (ValueTransforms.hasFiles(fanned.get(i))) {
        files.addAll(filesInKey(fannedParameters.get(i), fanned.get(i)));
      }
    }
    return files;
  }

  private List<FileRef> filesInKey(String parameter, Value value) {
    return isInKey(parameter) ? ValueTransforms.files(value) : List.of();
  }

  /**
   * Sums the digests of the files' stamp details, so that the order within a set does not matter.
   */
  private Optional<Digest> digestOfDetails(Optional<Digest> start, List<FileRef> files) {
    return Stream.concat(
            start.stream(),
            files.stream()
                .map(
                    file ->
                        Digest.builder().add(file.name()).add(file.detail().orElseThrow()).build()))
        .reduce(Digest::plus);
  }

  /** The key of the call with these fanned arguments. */
  public Digest keyOf(List<Value> fanned) {
    Digest.Builder key = hasher.add(commonDigest);
    for (int i = 0; i < fanned.size(); i++) {
      add(key, fannedParameters.get(i), fanned.get(i));
    }
    // A common prefix keeps one task's keys adjacent in the manifest, however large it grows.
    return key.build().withPrefixOf(commonDigest);
  }

  public KeyComponents keyComponents() {
    return keyComponents;
  }

  /** Shortens large fanned arguments, for storing in a {@link CallRecord}. */
  public static List<Value> abridge(List<Value> fanned) {
    List<Value> abridged = new ArrayList<>(fanned);
    abridged.replaceAll(
        value ->
            value.size() <= MAX_STORED_FANNED_BYTES
                ? value
                : excerpt(value, Digest.of(ValueTransforms.canonical(value))));
    return abridged;
  }

  List<String> fannedParameters() {
    return fannedParameters;
  }

  boolean isInKey(String parameter) {
    return !task.caching().ignored().contains(parameter);
  }

  private void add(Digest.Builder key, String parameter, Value value) {
    if (isInKey(parameter)) {
      key.add(parameter).add(ValueTransforms.keyForm(value));
    }
  }

  /** Replaces a large value by its beginning, for display, and its digest, for comparison. */
  private static Value excerpt(Value value, Digest digest) {
    return Value.ofText(ValueTransforms.preview(value, PREVIEW_LENGTH) + " " + digest);
  }

  private static String code(Task task, List<Task> callees) {
    if (callees.isEmpty() || !task.caching().followsCode()) {
      return codeInKey(task);
    }
    Digest.Builder code = Digest.builder().add(codeInKey(task));
    callees.stream()
        .sorted(Comparator.comparing(Task::name))
        .forEach(callee -> code.add(callee.name()).add(codeInKey(callee)));
    return code.build().toString();
  }

  private static String codeInKey(Task task) {
    String code = task.caching().code();
    return hasCodeCondition(task)
        ? code.substring(0, code.indexOf(CODE_CONDITION_SEPARATOR))
        : code;
  }

  private static boolean hasCodeCondition(Task task) {
    return task.caching().code().indexOf(CODE_CONDITION_SEPARATOR) >= 0;
  }

  private static Optional<Digest> codeCondition(Task task, List<Task> callees) {
    return Stream.concat(
            Stream.of(task), task.caching().followsCode() ? callees.stream() : Stream.empty())
        .filter(CacheKeys::hasCodeCondition)
        .map(each -> Digest.builder().add(each.name()).add(each.caching().code()).build())
        .reduce(Digest::plus);
  }

  // A task without a version adds nothing, so renaming or inserting one upstream reruns nothing.
  private static String versions(Graph graph, Task task) {
    if (graph.tasks().stream().allMatch(other -> other.caching().version().isEmpty())) {
      return "";
    }
    Set<String> ancestry = new GraphTraversal(graph).withAncestors(Set.of(task.name()));
    new GraphTraversal(graph)
        .transitiveCallees(ancestry)
        .forEach(callee -> ancestry.add(callee.name()));
    return graph.tasks().stream()
        .filter(other -> ancestry.contains(other.name()) && !other.caching().version().isEmpty())
        .map(other -> other.name() + "=" + Value.ofText(other.caching().version()))
        .sorted()
        .collect(joining(","));
  }
}
