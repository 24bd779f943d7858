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
 * @param workers the maximum number of workers that run at once
 * @param waiting the maximum number of additional workers that are blocked, waiting for other calls
 * @param mem called only for a task that has a memory limit, since finding the machine's memory is
 *     slow
 * @param gpus the devices, as {@code CUDA_VISIBLE_DEVICES} names them
 */
public record LocalCapacity(
    int workers, int waiting, int cpus, Supplier<Memory> mem, List<String> gpus) {
  static final String VISIBLE_GPUS = "CUDA_VISIBLE_DEVICES";
  private static final int FEWEST_WAITING = 4;

  public static LocalCapacity of(Settings settings, Map<String, String> environment) {
    int cores = Runtime.getRuntime().availableProcessors();
    Optional<Integer> cpus = settings.find(SettingKeys.LOCAL_CPUS);
    int workers = settings.find(SettingKeys.WORKERS).orElse(cpus.orElse(cores));
    Optional<Memory> mem = settings.find(SettingKeys.LOCAL_MEM);
    return new LocalCapacity(
        workers,
        settings.find(SettingKeys.LOCAL_WAITING).orElse(Math.max(workers, FEWEST_WAITING)),
        // A user who asks for more workers than cores means to oversubscribe the cores.
        cpus.orElse(Math.max(cores, workers)),
        () -> mem.orElseGet(() -> Installed.MEMORY),
        settings
            .find(SettingKeys.LOCAL_GPUS)
            .map(count -> firstOf(visibleGpus(environment), count))
            .orElseGet(() -> visibleGpus(environment)));
  }

  /** Explains why an attempt with these needs could never run here; empty if it could. */
  public Optional<String> refusal(String task, Resources needs) {
    return refusal("task", task, needs.gang().isPresent() ? needs.onOneMachine() : needs);
  }

  /** Explains why a pool's workers could never start here; empty if they could. */
  public Optional<String> refusal(WorkerPool pool) {
    return refusal("pool", pool.name(), pool.resources());
  }

  private Optional<String> refusal(String kind, String name, Resources needs) {
    if (needs.cpusOrOne() > cpus) {
      return refusal(kind, name, TaskOptions.CPUS, needs.cpusOrOne(), cpus, SettingKeys.LOCAL_CPUS);
    } else if (!hasRoomFor(bytesOf(needs))) {
      return refusal(
          kind, name, TaskOptions.MEM, needs.mem().orElseThrow(), mem.get(), SettingKeys.LOCAL_MEM);
    } else if (needs.gpus() > gpus.size()) {
      return refusal(
          kind, name, TaskOptions.GPUS, needs.gpus(), gpus.size(), SettingKeys.LOCAL_GPUS);
    }
    return Optional.empty();
  }

  private static Optional<String> refusal(
      String kind,
      String name,
      SettingKey<?> option,
      Object wanted,
      Object offered,
      SettingKey<?> setting) {
    return Optional.of(
        ("%6$s %1$s needs %2$s = %3$s, but this machine has %4$s. Ask for less with --set %6$ss.%1$s.%2$s=N,"
                + " overbook with --set %5$s=%3$s, or use --executor slurm.")
            .formatted(name, option.name(), wanted, offered, setting.name(), kind));
  }

  /** Whether workers with these resources fit the limits on workers and processors together. */
  boolean runs(List<Resources> all) {
    return all.size() <= workers && all.stream().mapToLong(Resources::cpusOrOne).sum() <= cpus;
  }

  /** Whether workers with these resources fit the limits on memory and GPUs together. */
  boolean holds(List<Resources> all) {
    return hasRoomFor(all.stream().mapToLong(LocalCapacity::bytesOf).sum())
        && all.stream().mapToLong(Resources::gpus).sum() <= gpus.size();
  }

  private static long bytesOf(Resources needs) {
    return needs.mem().map(Memory::bytes).orElse(0L);
  }

  private boolean hasRoomFor(long bytes) {
    return bytes == 0 || bytes <= mem.get().bytes();
  }

  private static final class Installed {
    static final Memory MEMORY =
        new Memory(
            ManagementFactory.getPlatformMXBean(com.sun.management.OperatingSystemMXBean.class)
                    .getTotalMemorySize()
                >> 20
                << 20);
  }

  private static List<String> visibleGpus(Map<String, String> environment) {
    String visible = environment.get(VISIBLE_GPUS);
    if (visible != null) {
      return Stream.of(visible.split(",", -1))
          .map(String::strip)
          .takeWhile(id -> !id.isEmpty() && !id.startsWith("-"))
          .toList();
    }
    return numbered(FileOperations.list(Path.of("/proc/driver/nvidia/gpus")).size());
  }

  private static List<String> firstOf(List<String> visible, int count) {
    return count <= visible.size() ? visible.subList(0, count) : numbered(count);
  }

  private static List<String> numbered(int count) {
    return IntStream.range(0, count).mapToObj(Integer::toString).toList();
  }
}
