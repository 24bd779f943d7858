package dev.flow.internal.software.conda;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A conda environment on disk. */
public record CondaPrefix(Path path) {
  private static final String PIP_SUFFIX = ".dist-info";
  private static final String RECORD_SUFFIX = ".json";

  boolean exists() {
    return Files.isDirectory(metadata());
  }

  /** Describes the environment by its packages, each as {@code NAME-VERSION-BUILD}. */
  public SoftwareItem toItem() {
    List<String> packages =
        FileOperations.list(metadata()).stream()
            .map(FileOperations::name)
            .filter(name -> name.endsWith(RECORD_SUFFIX))
            .map(name -> name.substring(0, name.length() - RECORD_SUFFIX.length()))
            .sorted()
            .toList();
    packages = Stream.concat(packages.stream(), pipPackages()).toList();
    Digest.Builder digest = Digest.builder();
    packages.forEach(digest::add);
    return new SoftwareItem(
        SoftwareItem.Kind.CONDA,
        "the conda environment",
        "",
        digest.build().toString(),
        Optional.empty(),
        false,
        packages);
  }

  /** The variables that its packages and its environment file set on activation. */
  public Map<String, String> variables() {
    Map<String, String> variables = new TreeMap<>();
    FileOperations.list(path.resolve("etc/conda/env_vars.d")).stream()
        .sorted()
        .forEach(file -> addVariables(file, "", variables));
    addVariables(metadata().resolve("state"), "/env_vars", variables);
    return variables;
  }

  private static void addVariables(Path file, String pointer, Map<String, String> variables) {
    try {
      if (Files.size(file) > 0) {
        new ObjectMapper()
            .readTree(file.toFile())
            .at(pointer)
            .properties()
            .forEach(each -> variables.put(each.getKey(), each.getValue().asText()));
      }
    } catch (NoSuchFileException none) {
      // Most environments set no variable.
    } catch (IOException e) {
      throw FileOperations.cannot("read", file, e);
    }
  }

  private Stream<String> pipPackages() {
    return FileOperations.list(path.resolve("lib")).stream()
        .filter(
            python ->
                FileOperations.name(python).startsWith("python")
                    && Files.isDirectory(python, NOFOLLOW_LINKS))
        .flatMap(python -> FileOperations.list(python.resolve("site-packages")).stream())
        .filter(
            info ->
                info.toString().endsWith(PIP_SUFFIX)
                    && FileOperations.tail(info.resolve("INSTALLER"), 20).strip().matches("pip|uv"))
        .map(info -> "pip:" + FileOperations.name(info).replace(PIP_SUFFIX, ""))
        .sorted();
  }

  private Path metadata() {
    return path.resolve("conda-meta");
  }
}
