package dev.flow.internal.engine;

import dev.flow.internal.files.CachedResultFileChecker;
import dev.flow.internal.files.FileCheckOutcome;
import dev.flow.internal.files.FileStamper;
import dev.flow.internal.files.ProjectMove;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.LongConsumer;

/**
 * A stand-in for the disk, which holds the model's one input file and the files that tasks return.
 */
final class SimulatedFiles implements FileStamper, CachedResultFileChecker {
  private static final String OUTPUTS = "/out/";

  final SimulatedWorkFiles work = new SimulatedWorkFiles();
  private final Model model;
  private final Map<String, Value> outputs = new TreeMap<>();

  SimulatedFiles(Model model) {
    this.model = model;
  }

  /** Writes an output file, replacing what another version of the task wrote under that name. */
  Value write(String outputName, Value content) {
    String name = OUTPUTS + Digest.of(Value.ofText(outputName));
    outputs.put(name, content);
    return stamp(FileRef.unstamped(name).toValue(), bytes -> {});
  }

  /** The value with each returned file replaced by what it holds now. */
  Value read(Value value) {
    if (value.isList()) {
      return Value.listOf(value.elements().stream().map(this::read).toList());
    }
    return ValueTransforms.files(value).stream()
        .filter(file -> file.name().startsWith(OUTPUTS))
        .findFirst()
        .map(file -> outputs.getOrDefault(file.name(), Value.ofText("missing")))
        .orElse(value);
  }

  /** Deletes or edits one returned file. */
  void damageOneOutput(Random random) {
    if (!outputs.isEmpty()) {
      String name = List.copyOf(outputs.keySet()).get(random.nextInt(outputs.size()));
      outputs.compute(name, (any, old) -> random.nextBoolean() ? null : Model.number(-1));
    }
  }

  @Override
  public Value stamp(Value value, LongConsumer progress) {
    return ValueTransforms.mapFiles(
        value,
        file ->
            new FileRef(
                file.name(),
                Optional.of(
                    new FileRef.Stamp(contentOf(file), Optional.empty(), Optional.empty()))));
  }

  @Override
  public Optional<Change> firstChange(Value value) {
    return ValueTransforms.files(value).stream()
        .filter(
            file ->
                file.stamp().filter(stamp -> !stamp.content().equals(contentOf(file))).isPresent())
        .findFirst()
        .map(file -> new Change(file.name(), !outputs.containsKey(file.name())));
  }

  @Override
  public FileCheckOutcome verify(AttemptOutcome.Succeeded result, boolean checksContent) {
    Value value = result.value();
    return firstChange(SimulatedWorkFiles.withoutFiles(value))
        .<FileCheckOutcome>map(FileCheckOutcome.Rejected::new)
        .orElseGet(() -> work.verify(value));
  }

  @Override
  public List<ProjectMove> moves() {
    return List.of();
  }

  @Override
  public Value beforeMove(Value argument, ProjectMove move) {
    throw new AssertionError("nothing has moved");
  }

  @Override
  public Optional<String> firstPossiblyChangedSince(List<FileRef> files, Instant time) {
    throw new AssertionError("no file here has details");
  }

  private String contentOf(FileRef file) {
    return "content "
        + (file.name().startsWith(OUTPUTS) ? outputs.get(file.name()) : model.fileContent);
  }
}
