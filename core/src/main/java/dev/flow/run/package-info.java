/** Starts, watches, retries and cancels runs. {@link dev.flow.run.Flow} is the way in. */
@NullMarked
package dev.flow.run;

import org.jspecify.annotations.NullMarked;
