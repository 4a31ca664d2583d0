# The App and its workers. docs/app.md has the options that the sandbox needs from Docker.
FROM node:22-bookworm-slim AS build
WORKDIR /opt/dbuild-validator
COPY . .
RUN npm ci --ignore-scripts && npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
# Maven also fetches sbt's launcher. Add any other JDK in an image built on this one.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends \
      bubblewrap ca-certificates curl git gnupg iproute2 maven openjdk-17-jdk-headless tini \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/dbuild-validator /opt/dbuild-validator
RUN chmod +x /opt/dbuild-validator/dist/cli/main.js \
 && ln -s /opt/dbuild-validator/dist/cli/main.js /usr/local/bin/dbuild-validator \
 && install -d -o node -g node /data /cache

USER node
ENV DBUILD_VALIDATOR_HOME=/data HOST=0.0.0.0 PORT=3000 LOG_FORMAT=json
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["tini", "--", "dbuild-validator"]
CMD ["serve"]
