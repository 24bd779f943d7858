package dev.flow.internal.engine;

import dev.flow.internal.files.FileCheckOutcome;
import dev.flow.internal.files.FreeableFiles;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * A stand-in for the work folders. It adds files to the records that a {@link Model}'s tasks
 * return. Equal calls write the same content, but a file that is made again never does.
 */
final class SimulatedWorkFiles {
  private static final Set<String> COMPONENTS = Set.of("own", "passedOn");

  final Set<String> present = new TreeSet<>();
  final Set<String> freed = new TreeSet<>();
  private int folderCount;

  /** Gives each record in a result a new file, and an input file too if the task passes one on. */
  Value addFiles(Model.Node node, Attempt attempt, Value result, List<Value> arguments) {
    String folder = "/run/.flow/run/work/%s/%d/".formatted(node.name, folderCount++);
    Optional<FileRef> input =
        ValueTransforms.files(Value.listOf(arguments)).stream()
            .findFirst()
            .filter(any -> node.passesFileOn);
    List<Value> records = new ArrayList<>();
    for (Value record : result.isList() ? result.elements() : List.of(result)) {
      if (!record.isObject()) {
        return result;
      }
      String name = folder + records.size();
      present.add(name);
      List<Value.Member> members = new ArrayList<>(record.members());
      members.add(
          new Value.Member(
              Value.ofText("own"),
              new FileRef(
                      name,
                      Optional.of(new FileRef.Stamp(name, Optional.empty(), Optional.empty())))
                  .withIdentity(
                      Optional.of(
                          attempt.replaced().isPresent()
                              ? name
                              : attempt.key() + "/" + records.size()))
                  .toValue()));
      input.ifPresent(
          file -> members.add(new Value.Member(Value.ofText("passedOn"), file.toValue())));
      records.add(Value.objectOf(members));
    }
    return result.isList() ? Value.listOf(records) : records.get(0);
  }

  /** A value as the model knows it. */
  static Value withoutFiles(Value value) {
    if (!ValueTransforms.hasFiles(value)) {
      return value;
    } else if (value.isList()) {
      return Value.listOf(value.elements().stream().map(SimulatedWorkFiles::withoutFiles).toList());
    }
    return Value.objectOf(
        value.members().stream()
            .filter(member -> !COMPONENTS.contains(member.name().text()))
            .map(member -> new Value.Member(member.name(), withoutFiles(member.value())))
            .toList());
  }

  static List<String> filesIn(List<Value> values) {
    return ValueTransforms.files(Value.listOf(values)).stream()
        .filter(file -> file.identity().isPresent())
        .map(FileRef::name)
        .toList();
  }

  FileCheckOutcome verify(Value result) {
    return new FileCheckOutcome.Usable(
        result,
        filesIn(List.of(result)).stream().filter(freed::contains).distinct().toList(),
        false);
  }

  void free(List<FreeableFiles> all) {
    for (FreeableFiles files : all) {
      for (FileRef file : files.files()) {
        present.remove(file.name());
        freed.add(file.name());
      }
    }
  }
}
