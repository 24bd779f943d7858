package dev.flow.internal.executor.local;

import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.settings.WorkerPool;
import dev.flow.internal.store.FileOperations;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The resources of this machine that one run may use.
 *
 * @param maxWorkers the maximum number of workers that run at once
 * @param maxBlockedWorkers the maximum number of additional workers that are blocked, waiting for
 *     other calls
 * @param mem called only for a task that has a memory limit, since finding the machine's memory is
 *     slow
 * @param gpus the devices, as {@code CUDA_VISIBLE_DEVICES} names them
 */
public record LocalCapacity(
    int maxWorkers, int maxBlockedWorkers, int cpus, Supplier<Memory> mem, List<String> gpus) {
  static final String VISIBLE_GPUS_VARIABLE = "CUDA_VISIBLE_DEVICES";
  private static final int MIN_DEFAULT_BLOCKED_WORKERS = 4;

  public static LocalCapacity of(Settings settings, Map<String, String> environment) {
    int cores = Runtime.getRuntime().availableProcessors();
    Optional<Integer> cpus = settings.find(SettingKeys.LOCAL_CPUS);
    int maxWorkers = settings.find(SettingKeys.WORKERS).orElse(cpus.orElse(cores));
    Optional<Memory> mem = settings.find(SettingKeys.LOCAL_MEM);
    return new LocalCapacity(
        maxWorkers,
        settings
            .find(SettingKeys.LOCAL_WAITING)
            .orElse(Math.max(maxWorkers, MIN_DEFAULT_BLOCKED_WORKERS)),
        // A user who asks for more workers than cores means to oversubscribe the cores.
        cpus.orElse(Math.max(cores, maxWorkers)),
        () -> mem.orElseGet(() -> InstalledMemory.MEMORY),
        settings
            .find(SettingKeys.LOCAL_GPUS)
            .map(count -> firstGpus(visibleGpus(environment), count))
            .orElseGet(() -> visibleGpus(environment)));
  }

  /** Explains why an attempt with these needs could never run here; empty if it could. */
  public Optional<String> rejectionReason(String task, Resources needs) {
    return rejectionReason("task", task, needs.gang().isPresent() ? needs.localTotal() : needs);
  }

  /** Explains why a pool's workers could never start here; empty if they could. */
  public Optional<String> rejectionReason(WorkerPool pool) {
    return rejectionReason("pool", pool.name(), pool.resources());
  }

  private Optional<String> rejectionReason(String kind, String name, Resources needs) {
    if (needs.cpusOrOne() > cpus) {
      return rejectionReason(
          kind, name, TaskOptions.CPUS, needs.cpusOrOne(), cpus, SettingKeys.LOCAL_CPUS);
    } else if (!hasMemoryFor(memoryBytesOf(needs))) {
      return rejectionReason(
          kind, name, TaskOptions.MEM, needs.mem().orElseThrow(), mem.get(), SettingKeys.LOCAL_MEM);
    } else if (needs.gpus() > gpus.size()) {
      return rejectionReason(
          kind, name, TaskOptions.GPUS, needs.gpus(), gpus.size(), SettingKeys.LOCAL_GPUS);
    }
    return Optional.empty();
  }

  private static Optional<String> rejectionReason(
      String kind,
      String name,
      SettingKey<?> option,
      Object wanted,
      Object available,
      SettingKey<?> setting) {
    return Optional.of(
        ("%6$s %1$s needs %2$s = %3$s, but this machine has %4$s. Ask for less with --set %6$ss.%1$s.%2$s=N,"
                + " overbook with --set %5$s=%3$s, or use --executor slurm.")
            .formatted(name, option.name(), wanted, available, setting.name(), kind));
  }

  /** Whether workers with these resources fit the limits on workers and processors together. */
  boolean fitsWorkersAndCpus(List<Resources> all) {
    return all.size() <= maxWorkers && all.stream().mapToLong(Resources::cpusOrOne).sum() <= cpus;
  }

  /** Whether workers with these resources fit the limits on memory and GPUs together. */
  boolean fitsMemoryAndGpus(List<Resources> all) {
    return hasMemoryFor(all.stream().mapToLong(LocalCapacity::memoryBytesOf).sum())
        && all.stream().mapToLong(Resources::gpus).sum() <= gpus.size();
  }

  private static long memoryBytesOf(Resources needs) {
    return needs.mem().map(Memory::bytes).orElse(0L);
  }

  private boolean hasMemoryFor(long bytes) {
    return bytes == 0 || bytes <= mem.get().bytes();
  }

  private static final class InstalledMemory {
    static final Memory MEMORY =
        new Memory(
            ManagementFactory.getPlatformMXBean(com.sun.management.OperatingSystemMXBean.class)
                    .getTotalMemorySize()
                >> 20
                << 20);
  }

  private static List<String> visibleGpus(Map<String, String> environment) {
    String visible = environment.get(VISIBLE_GPUS_VARIABLE);
    if (visible != null) {
      return Stream.of(visible.split(",", -1))
          .map(String::strip)
          .takeWhile(id -> !id.isEmpty() && !id.startsWith("-"))
          .toList();
    }
    return numberedGpus(FileOperations.list(Path.of("/proc/driver/nvidia/gpus")).size());
  }

  private static List<String> firstGpus(List<String> visible, int count) {
    return count <= visible.size() ? visible.subList(0, count) : numberedGpus(count);
  }

  private static List<String> numberedGpus(int count) {
    return IntStream.range(0, count).mapToObj(Integer::toString).toList();
  }
}
