import dev.flow.*;

/** What {@code Everything} includes, and starts as a child run. */
public class Part {
  @Job
  int plusOne(int n) {
    return n + 1;
  }
}
