package dev.flow.run;

import dev.flow.internal.files.gc.FolderCleanupPlan;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The size of some {@link WorkFiles}. Sizes are the files' lengths, in bytes. */
public final class DiskUsage {
  private final List<FolderCleanupPlan> folders;
  private final Map<String, String> spared;

  DiskUsage(List<FolderCleanupPlan> folders, Map<String, String> spared) {
    this.folders = folders;
    this.spared = Collections.unmodifiableMap(spared);
  }

  /** The number of work folders that hold any bytes. */
  public int folders() {
    return (int) folders.stream().filter(folder -> folder.bytes() > 0).count();
  }

  /** The size of all the files. */
  public long bytes() {
    return folders.stream().mapToLong(FolderCleanupPlan::bytes).sum();
  }

  /** The space that freeing gains. A file that is published as a hard link gains none. */
  public long freeableBytes() {
    return folders.stream().mapToLong(FolderCleanupPlan::freeableBytes).sum();
  }

  /** The usage of each task that has work folders, by its name, the largest first. */
  public Map<String, DiskUsage> byTask() {
    Map<String, DiskUsage> sorted = new LinkedHashMap<>();
    folders.stream()
        .collect(
            Collectors.groupingBy(
                folder -> folder.folder().task(), TreeMap::new, Collectors.toList()))
        .entrySet()
        .stream()
        .map(task -> Map.entry(task.getKey(), new DiskUsage(task.getValue(), spared)))
        .sorted(Comparator.comparingLong(task -> -task.getValue().bytes()))
        .forEach(task -> sorted.put(task.getKey(), task.getValue()));
    return sorted;
  }

  /** The ids of the runs that keep all their files, each with the reason. */
  public Map<String, String> spared() {
    return spared;
  }
}
