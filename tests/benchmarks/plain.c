/* NLMS and RLS as plain C loops: the yardstick for the benchmark, and used by nothing else.
   x is the reference with m - 1 zeros before it. The caller zeroes w and sets P to the identity. */

void nlms(long n, long m, const double *restrict d, const double *restrict x,
          double *restrict e, double *restrict w, double mu, double eps) {
    for (long k = 0; k < n; k++, x++) {
        double y = 0, power = 0;
        for (long i = 0; i < m; i++) {
            y += w[i] * x[i];
            power += x[i] * x[i];
        }
        e[k] = d[k] - y;
        double gain = mu / (eps + power) * e[k];
        for (long i = 0; i < m; i++) w[i] += gain * x[i];
    }
}

void rls(long n, long m, const double *restrict d, const double *restrict x,
         double *restrict e, double *restrict w, double *restrict P, double *restrict u,
         double lambda) {
    for (long k = 0; k < n; k++, x++) {
        double y = 0, quadratic = 0, grow = 1 / lambda;
        for (long i = 0; i < m; i++) {
            double sum = 0;
            for (long j = 0; j < m; j++) sum += P[i * m + j] * x[j];
            u[i] = sum;
            y += w[i] * x[i];
            quadratic += x[i] * sum;
        }
        e[k] = d[k] - y;
        double c = 1 / (lambda + quadratic), root = __builtin_sqrt(c * grow);
        for (long i = 0; i < m; i++) {
            w[i] += c * e[k] * u[i];
            u[i] *= root;
        }
        for (long i = 0; i < m; i++)
            for (long j = 0; j < m; j++) P[i * m + j] = grow * P[i * m + j] - u[i] * u[j];
    }
}
