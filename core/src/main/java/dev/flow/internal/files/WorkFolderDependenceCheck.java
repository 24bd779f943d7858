package dev.flow.internal.files;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds out whether a result is tied to the very work folders that its arguments were in. Otherwise
 * it holds for any copy of those files. It is tied if the call wrote beside an input, as {@code
 * samtools index} does, or if the result links to an input or has its folder in a text.
 */
public final class WorkFolderDependenceCheck {
  private final List<FileRef> inputs;
  private final List<InputFolderSnapshot> snapshots;

  /** Looks at the folders of a call's input files, before the call starts. */
  WorkFolderDependenceCheck(List<FileRef> inputs) {
    this.inputs = inputs;
    this.snapshots = inputs.isEmpty() ? List.of() : snapshotsOf(inputs);
  }

  private static List<InputFolderSnapshot> snapshotsOf(List<FileRef> inputs) {
    Map<Path, List<Path>> byFolder = new HashMap<>();
    for (FileRef input : inputs) {
      if (WorkFolder.containing(input.name()).isPresent()) {
        byFolder
            .computeIfAbsent(folderToWatch(input), first -> new ArrayList<>())
            .add(Path.of(input.name()));
      }
    }
    return byFolder.entrySet().stream()
        .map(each -> new InputFolderSnapshot(each.getKey(), each.getValue()))
        .toList();
  }

  /** Makes a result hold only for these very copies of its inputs. */
  public static AttemptOutcome.Succeeded tie(
      AttemptOutcome.Succeeded result, List<FileRef> inputs) {
    return result.withConditions(result.conditions().withPlaces(Optional.of(digestOf(inputs))));
  }

  /** The value of {@link ReuseConditions#places} for a call with these input files. */
  public static Digest digestOf(List<FileRef> inputs) {
    Digest.Builder digest = Digest.builder();
    foldersOf(inputs).stream().map(WorkFolder::id).sorted().forEach(digest::add);
    return digest.build();
  }

  /**
   * Adds the condition to a result that is tied. In any other, an input that is passed on keeps its
   * identity.
   */
  AttemptOutcome.Succeeded applyTo(AttemptOutcome.Succeeded result) {
    if (snapshots.isEmpty()) {
      // Only a file in a work folder has a place to rest on, or an identity to keep.
      return result;
    } else if (snapshots.stream().anyMatch(InputFolderSnapshot::isWrittenTo)
        || pointsIntoFoldersOf(inputs, result.value())) {
      return tie(result, inputs);
    }
    Map<String, FileRef> byName = new HashMap<>();
    inputs.forEach(input -> byName.put(input.name(), input));
    return result.withValue(
        ValueTransforms.mapFiles(
            result.value(),
            file -> {
              FileRef input = byName.get(file.name());
              return input == null || !contentOf(input).equals(contentOf(file))
                  ? file
                  : file.withIdentity(input.identity());
            }));
  }

  /** Whether a result links to, names or has further files from the work folders of some inputs. */
  public static boolean pointsIntoFoldersOf(List<FileRef> inputs, Value result) {
    Set<WorkFolder> folders = foldersOf(inputs);
    if (folders.isEmpty()) {
      return false;
    }
    Set<String> inputNames = inputs.stream().map(FileRef::name).collect(Collectors.toSet());
    Set<String> ids = folders.stream().map(WorkFolder::id).collect(Collectors.toSet());
    Predicate<String> isInInputFolder =
        file -> WorkFolder.containing(file).filter(folders::contains).isPresent();
    return (ValueTransforms.mentions(result, RunFolder.STATE_FOLDER)
            && folders.stream()
                .anyMatch(folder -> ValueTransforms.mentions(result, folder.path().toString())))
        || ValueTransforms.tables(result).stream()
            .filter(files -> !inputNames.contains(files.get(0).name()))
            .flatMap(List::stream)
            .map(FileRef::name)
            .anyMatch(isInInputFolder)
        || ValueTransforms.files(result).stream()
            .filter(file -> !inputNames.contains(file.name()))
            .anyMatch(file -> isInInputFolder.test(file.name()) || linksToAny(file, ids));
  }

  /** Compares folders by id, since a real path may reach the run directory by another name. */
  private static boolean linksToAny(FileRef file, Set<String> ids) {
    Path root = Path.of(file.name());
    return Stream.concat(
            Stream.of(""), file.stamp().flatMap(FileRef.Stamp::entries).orElse(List.of()).stream())
        .map(root::resolve)
        .filter(path -> path.equals(root) || Files.isSymbolicLink(path))
        .flatMap(path -> WorkFolder.containing(FileOperations.realPath(path).toString()).stream())
        .anyMatch(folder -> ids.contains(folder.id()));
  }

  /** The work folders that some files are in. */
  public static Set<WorkFolder> foldersOf(List<FileRef> files) {
    return files.stream()
        .flatMap(file -> WorkFolder.containing(file.name()).stream())
        .collect(Collectors.toSet());
  }

  private static Path folderToWatch(FileRef input) {
    Path path = Path.of(input.name());
    return input.stamp().flatMap(FileRef.Stamp::entries).isPresent()
        ? path
        : requireNonNull(path.getParent());
  }

  private static Optional<String> contentOf(FileRef file) {
    return file.stamp().map(FileRef.Stamp::content);
  }
}
