package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.store.ClassPaths;
import dev.flow.internal.store.Disk;
import dev.flow.internal.worker.Definitions;
import dev.flow.spi.Definition;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.jar.JarFile;
import java.util.stream.Stream;

/**
 * A compiled workflow.
 *
 * @param classPath its classes and libraries; Flow adds its own
 * @param origin notes that are kept with a run, from which its submitter can build it again
 */
public record Program(Definition definition, List<Path> classPath, Map<String, String> origin) {
  /** The workflow classes in a jar or a folder of classes, by their full names. */
  public static List<String> workflowsIn(Path classes) {
    if (Files.isDirectory(classes)) {
      return Disk.list(classes.resolve(Definition.INDEX)).stream().map(Disk::name).toList();
    }
    try (JarFile jar = new JarFile(classes.toFile())) {
      return jar.stream()
          .filter(entry -> !entry.isDirectory() && entry.getName().startsWith(Definition.INDEX))
          .map(entry -> entry.getName().substring(Definition.INDEX.length()))
          .sorted()
          .toList();
    } catch (IOException e) {
      throw new FlowException(
          "%s is neither Java source nor a readable jar: %s.".formatted(classes, Disk.reason(e)),
          e);
    }
  }

  /** Loads one of the {@link #workflowsIn workflows} on a class path. None of its code is run. */
  public static Program load(
      String workflowClass, List<Path> classPath, Map<String, String> origin) {
    try {
      List<URL> urls = new ArrayList<>();
      for (Path entry : classPath) {
        urls.add(entry.toUri().toURL());
      }
      ClassLoader loader =
          new URLClassLoader(urls.toArray(URL[]::new), Program.class.getClassLoader());
      try (InputStream entry = loader.getResourceAsStream(Definition.INDEX + workflowClass)) {
        if (entry == null) {
          throw new FlowException(
              workflowClass + " was not compiled with Flow's annotation processor.");
        }
        return new Program(
            Definitions.load(new String(entry.readAllBytes(), UTF_8).strip(), loader),
            classPath,
            origin);
      }
    } catch (IOException e) {
      throw new FlowException("cannot load %s: %s.".formatted(workflowClass, Disk.reason(e)), e);
    }
  }

  /** The jars of Flow itself that a workflow is compiled against and runs with. */
  public static List<Path> flowClassPath() {
    return ClassPaths.ofFlow();
  }

  /** Flow comes first, so that workers speak the same formats as their dispatcher. */
  List<Path> fullClassPath() {
    return Stream.concat(flowClassPath().stream(), classPath.stream()).toList();
  }
}
