import dev.flow.*;
import java.time.Duration;

/** Never ends by itself, so that there is something to cancel. */
public class Waits {
  @OnDemand
  void later() {}

  @Job
  void first(Context ctx) {
    ctx.submit(WaitsTasks.later().delay(Duration.ofDays(1)));
    ctx.suspend(Duration.ofDays(1));
  }

  @Job
  void second(Context ctx) {
    ctx.suspend(Duration.ofDays(1));
  }
}
