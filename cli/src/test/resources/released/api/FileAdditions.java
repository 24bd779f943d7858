import dev.flow.run.*;
import java.time.Duration;

/** Uses the members that came with freeing files. */
class FileAdditions {
  static void use(Flow flow, Run run, Forecast.TaskForecast forecast) {
    System.out.println(forecast.mayBeRemade() + " " + run.publishDir());
    DiskUsage usage = flow.workFiles(run).usage();
    System.out.println(usage.folders() + usage.bytes() + usage.freeableBytes());
    System.out.println(usage.byTask() + " " + usage.spared());
    flow.workFiles().olderThan(Duration.ofDays(7)).includingFailedRuns().free();
  }
}
