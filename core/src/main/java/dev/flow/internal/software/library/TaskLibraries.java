package dev.flow.internal.software.library;

import dev.flow.FlowException;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.code.ClassPaths;
import dev.flow.spi.Attribute;
import dev.flow.spi.Graph;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Finds the libraries and resources that each task of a workflow reaches.
 *
 * <p>For example, {@code load} calls {@code DriverManager.getConnection} and reads {@code
 * "/load.sql"}. It reaches the jar that provides a {@code java.sql.Driver}, the jars whose classes
 * that driver refers to, and the resource. Another task of the same class may reach none of them.
 * Watching what a worker loads would not do, since workers and their classes outlive calls.
 */
public final class TaskLibraries {
  private static final Pattern LOADS_BY_NAME =
      Pattern.compile("java/lang/Class\\.forName|.*\\.loadClass");

  private final ClassPathIndex index;
  private final Map<ClassPathEntry, ReachedResources> resources = new HashMap<>();

  private TaskLibraries(ClassPathIndex index) {
    this.index = index;
  }

  /** Returns the items by task name. Flow's own jars never count. */
  public static Map<String, List<SoftwareItem>> of(Graph graph, List<Path> classPath) {
    List<Path> entries = new ArrayList<>(ClassPaths.expand(classPath));
    if (entries.size() > 1) {
      entries.removeAll(ClassPaths.expand(ClassPaths.ofFlow()));
    }
    try (ClassPathIndex index = new ClassPathIndex()) {
      for (Path entry : entries) {
        index.add(entry);
      }
      Map<String, List<SoftwareItem>> items = new HashMap<>();
      if (!isOnlyOwnClasses(index.entries())) {
        TaskLibraries libraries = new TaskLibraries(index);
        graph.tasks().stream()
            .filter(task -> task.caching().followsCode())
            .forEach(
                task ->
                    task.attribute(Attribute.Method.class)
                        .ifPresent(method -> items.put(task.name(), libraries.reachedBy(method))));
      }
      return items;
    } catch (IOException e) {
      throw new FlowException(
          "cannot read the workflow's class path: %s.".formatted(FileOperations.reason(e)), e);
    }
  }

  private static boolean isOnlyOwnClasses(List<ClassPathEntry> entries) {
    return entries.size() == 1
        && !entries.get(0).isJar()
        && entries.get(0).files().stream().noneMatch(ReachedResources::isResource);
  }

  private List<SoftwareItem> reachedBy(Attribute.Method method) {
    String owner = method.owner().replace('.', '/');
    return index
        .find(owner)
        .map(
            workflow ->
                itemsOf(
                    new ReachedClasses(index, owner, workflow, method.name()), workflow.entry()))
        .orElse(List.of());
  }

  private List<SoftwareItem> itemsOf(ReachedClasses reached, ClassPathEntry own) {
    BytecodeReferences code = reached.ofOwnCode();
    Set<ClassPathEntry> used = new HashSet<>(reached.libraryClasses().values());
    code.strings()
        .forEach(text -> index.entryWith(text.replaceFirst("^/", "")).ifPresent(used::add));
    boolean mayUseAny = !reached.isComplete() || code.callsAnyOf(LOADS_BY_NAME);
    List<SoftwareItem> items = new ArrayList<>(bundledLibraries(reached, own));
    for (ClassPathEntry entry : index.entries()) {
      boolean isData =
          ReachedResources.areReadBy(code)
              && entry.files().stream()
                  .noneMatch(file -> file.endsWith(ClassPathIndex.CLASS_SUFFIX));
      if (!entry.equals(own) && (mayUseAny || isData || used.contains(entry))) {
        items.add(SoftwareItem.of(SoftwareItem.Kind.LIBRARY, entry.name(), entry.digest()));
      }
    }
    for (String file :
        resources.computeIfAbsent(own, first -> new ReachedResources(index, own)).by(code)) {
      items.add(SoftwareItem.of(SoftwareItem.Kind.RESOURCE, file, own.digestOf(List.of(file))));
    }
    return items;
  }

  /** The libraries inside the workflow's own jar, each with all the files of its packages. */
  private static List<SoftwareItem> bundledLibraries(ReachedClasses reached, ClassPathEntry own) {
    return reached.libraryClasses().entrySet().stream()
        .filter(each -> each.getValue().equals(own))
        .map(each -> ReachedClasses.organizationOf(each.getKey()))
        .filter(organization -> !organization.equals("dev.flow"))
        .distinct()
        .sorted()
        .map(
            organization ->
                SoftwareItem.of(
                    SoftwareItem.Kind.LIBRARY,
                    "the classes of "
                        + (organization.isEmpty() ? "the default package" : organization),
                    own.digestOf(
                        own.files().stream()
                            .filter(
                                file -> ReachedClasses.organizationOf(file).equals(organization))
                            .toList())))
        .toList();
  }
}
